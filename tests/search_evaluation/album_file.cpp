#include <fmt/core.h>

#include <fstream>

#include "search_evaluation/album.hpp"

namespace edgepose::evaluation {
namespace {

/// Raise it with every change that alters an album.
constexpr int kAlbumVersion = 1;

/// Reads or writes the bytes of values, so that one function gives the file's layout. Only this program reads it.
class Archive {
 public:
  Archive(const std::filesystem::path& path, std::ios::openmode mode)
      : file_(path, mode | std::ios::binary), reading_(mode == std::ios::in) {}

  bool good() const { return file_.good(); }

  template <typename T>
  void pass(T* values, std::size_t count = 1) {
    const auto size = static_cast<std::streamsize>(count * sizeof(T));
    if (reading_) {
      file_.read(reinterpret_cast<char*>(values), size);
    } else {
      file_.write(reinterpret_cast<const char*>(values), size);
    }
  }
  template <typename T>
  std::vector<T>& sized(std::vector<T>& values) {
    std::size_t count = values.size();
    pass(&count);
    values.resize(good() ? count : 0);
    return values;
  }
  template <typename T>
  void pass_all(std::vector<T>& values) {
    sized(values);
    pass(values.data(), values.size());
  }
  template <typename T>
  void pass_all(cv::Mat_<T>& image) {
    cv::Size size = image.size();
    pass(&size);
    if (size.empty() || !good()) return;
    image.create(size);
    pass(image[0], image.total());
  }

 private:
  std::fstream file_;
  bool reading_;
};

bool pass_album(Archive archive, Album& album) {
  for (Mesh& shape : archive.sized(album.shapes)) {
    archive.pass_all(shape.vertices);
    archive.pass_all(shape.triangles);
    archive.pass_all(shape.colours);
  }
  for (Photo& photo : archive.sized(album.photos)) {
    archive.pass(&photo.setting);
    archive.pass(&photo.lens);
    archive.pass_all(photo.picture);
    archive.pass_all(photo.depth);
    archive.pass_all(photo.instances);
    archive.pass_all(photo.wanted);
  }
  return archive.good();
}

}  // namespace

Album kept_album(AlbumKind kind, unsigned seed, const std::filesystem::path& folder) {
  const std::filesystem::path path =
      folder / fmt::format("{}-{}{}.album", kAlbumVersion, seed, kind == AlbumKind::kHome ? "-home" : "");
  Album album;
  if (pass_album({path, std::ios::in}, album)) return album;
  album = draw_album(kind, seed);
  std::filesystem::create_directories(folder);
  pass_album({path, std::ios::out}, album);
  return album;
}

}  // namespace edgepose::evaluation
