#include "textures/texture_files.hpp"

#include <png.h>

#include <cstdio>
// After cstdio, which it needs.
#include <jpeglib.h>

#include "model/skin.hpp"

namespace edgepose::testing {

std::string png_of(const cv::Mat3b& picture) {
  png_image image{.version = PNG_IMAGE_VERSION,
                  .width = static_cast<png_uint_32>(picture.cols),
                  .height = static_cast<png_uint_32>(picture.rows),
                  .format = PNG_FORMAT_BGR,
                  .flags = PNG_IMAGE_FLAG_FAST};
  png_alloc_size_t size = PNG_IMAGE_PNG_SIZE_MAX(image);
  std::string bytes(size, '\0');
  EXPECT_NE(png_image_write_to_memory(&image, bytes.data(), &size, 0, picture.data, 0, nullptr), 0);
  return bytes.substr(0, size);
}

std::string jpeg_of(const cv::Mat3b& picture) {
  jpeg_compress_struct jpeg{};
  jpeg_error_mgr errors{};
  jpeg.err = jpeg_std_error(&errors);
  jpeg_create_compress(&jpeg);
  std::string bytes(3 * picture.total() + 2000, '\0');
  auto* start = reinterpret_cast<unsigned char*>(bytes.data());
  unsigned long size = bytes.size();
  jpeg_mem_dest(&jpeg, &start, &size);
  jpeg.image_width = picture.cols;
  jpeg.image_height = picture.rows;
  jpeg.input_components = 3;
  jpeg.in_color_space = JCS_EXT_BGR;
  jpeg_set_defaults(&jpeg);
  jpeg_start_compress(&jpeg, TRUE);
  for (int y = 0; y < picture.rows; ++y) {
    unsigned char* row = picture.data + y * picture.step[0];
    jpeg_write_scanlines(&jpeg, &row, 1);
  }
  jpeg_finish_compress(&jpeg);
  jpeg_destroy_compress(&jpeg);
  return bytes.substr(0, size);
}

cv::Mat3b quarters(int side) {
  cv::Mat3b picture(side, side);
  int index = 0;
  for (const auto& [red, green, blue] : {kRed, kGreen, kBlue, kYellow}) {
    picture(cv::Rect(index % 2 * side / 2, index / 2 * side / 2, side / 2, side / 2)) = cv::Vec3b(blue, green, red);
    ++index;
  }
  return picture;
}

std::string colour_from_above(const Model& model, double x, double y) {
  if (model.skin() == nullptr) return "-";
  const std::optional<SkinHit> hit =
      model.skin()->cast((Vec3(x, y, 9) - model.centre()).cast<float>(), -Vec3f::UnitZ(), 99, 0);
  for (const auto& [name, colour] : {std::pair("r", kRed), {"g", kGreen}, {"b", kBlue}, {"y", kYellow}}) {
    if (hit && (Vec3f(hit->colour.data()) - Vec3f(to_bgr(colour).data())).norm() < 15) return name;
  }
  return "?";
}

std::string quarters_of(const Mesh& mesh) {
  const Model model(mesh);
  std::string initials;
  for (const double y : {0.76, 0.26}) {
    for (const double x : {0.25, 0.75}) initials += colour_from_above(model, x, y);
  }
  return initials;
}

}  // namespace edgepose::testing
