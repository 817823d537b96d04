#include "bags.hpp"

#include <fcntl.h>

#include <cstdlib>
#include <functional>

#include "base/system.hpp"
#include "base/wording.hpp"
#include "capture/bag/bag_source.hpp"
#include "capture/bag/message_decoder.hpp"
#include "capture/bag/robot_topics.hpp"

namespace edgepose {
namespace {

void unless_refused(const std::function<void()>& read) {
  try {
    read();
  } catch (const InputError&) {  // NOLINT(bugprone-empty-catch): that is an answer
  }
}

void fuzz_frames(const std::filesystem::path& path, Content content) {
  const std::unique_ptr<Reader> reader = open_bag({.path = path, .content = content});
  try {
    while (const std::optional<Reading> reading = reader->read()) {
      if (!reading->picture.empty() && reading->picture.width() != reader->info().width) std::abort();
    }
  } catch (const std::runtime_error& error) {
    if (!holds(error.what(), " gave ")) throw;  // anything but the end of a bag that was cut off
  }
}

/// SQLite opens files by their real names, so this one needs a name.
void fuzz_bag_file(std::string_view bytes) {
  const std::filesystem::path path = std::filesystem::temp_directory_path() / fmt::format("fuzz-{}.bag", getpid());
  if (write_all(Descriptor(creat(path.c_str(), S_IRUSR | S_IWUSR)), bytes)) std::abort();
  unless_refused([&] {
    describe_bag(path);
    unless_refused([&] { fuzz_frames(path, Content::kPictures); });
    unless_refused([&] { fuzz_frames(path, Content::kDepth); });
    unless_refused([&] { read_joint_states(path, ""); });
    read_transforms(path, "base", "eye_optical");
  });
  std::filesystem::remove(path);
}

/// The bytes as a single message, which lets the fuzzer reach the pixels without keeping a bag's lengths right.
void fuzz_picture(std::string_view bytes) {
  for (const std::string_view type : {ros::kImageType, ros::kCompressedImageType}) {
    for (const Content content : {Content::kPictures, Content::kDepth}) {
      try {
        const ros::ImageMessage image = ros::decode_image({bytes}, type);
        MessageDecoder({.path = {}, .content = content}).decode(image);
      } catch (const ros::Malformed&) {  // NOLINT(bugprone-empty-catch): that is an answer
      }
    }
  }
}

}  // namespace

void fuzz_bag(const std::string& bytes, const std::filesystem::path& /*path*/) {
  bytes.starts_with('\0') ? fuzz_picture(bytes) : fuzz_bag_file(bytes);
}

}  // namespace edgepose
