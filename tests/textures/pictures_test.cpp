#include "geometry/image_mat.hpp"
#include "io/texture/picture_decoder.hpp"
#include "model/skin.hpp"
#include "textures/printed_parts.hpp"
#include "textures/texture_files.hpp"

namespace edgepose::testing {
namespace {

double mean_difference(const Image& image, const cv::Mat3b& truth) {
  return cv::norm(to_mat(image), truth, cv::NORM_L1) / (3.0 * static_cast<double>(truth.total()));
}

/// Uncompressed, with its bottom row first.
std::string targa_of(const cv::Mat3b& picture) {
  std::string bytes = std::string("\0\0\2", 3) + std::string(9, '\0') +
                      little_endian(picture.cols | picture.rows << 16) + '\x18' + '\0';
  for (int y = picture.rows; y-- > 0;) bytes.append(picture.ptr<char>(y), 3 * picture.cols);
  return bytes;
}

TEST(Picture, IsDecodedUprightAndScaledDownBeyondTheLimit) {
  for (const auto encode : {png_of, jpeg_of, targa_of}) {
    const std::string bytes = encode(quarters(256));
    EXPECT_LT(mean_difference(decode_picture(bytes, 256).image, quarters(256)), 3);
    const DecodedPicture small = decode_picture(bytes, 64);
    EXPECT_EQ(small.width, 256);
    EXPECT_LT(mean_difference(small.image, quarters(64)), 4);
    EXPECT_NEAR(decode_picture(bytes, 100).image.height, 75, 25);
  }
}

TEST(Picture, ThatBreaksOffIsRefusedAndDamageNeverCrashes) {
  Random random(1);
  for (const auto encode : {png_of, jpeg_of, targa_of}) {
    const std::string bytes = encode(doodle(1, {96, 64}));
    EXPECT_TRUE(refuses([&] { decode_picture(bytes.substr(0, 2 * bytes.size() / 3), 64); }, "damaged"));
    for (int trial = 0; trial < 50; ++trial) {
      std::string damaged = bytes;
      damaged[static_cast<std::size_t>(random.uniform(0, 700))] ^= 0x15;
      try {
        EXPECT_FALSE(decode_picture(damaged, 64).image.empty());
      } catch (const InputError& error) {
        EXPECT_STRNE(error.what(), "");
      }
    }
  }
}

TEST(Skin, ShowsThePrintWhereItLiesAndBlursToItsMean) {
  const cv::Mat3b picture = doodle(2);
  for (const PrintedPart& part : {printed_box({0.05, 0.08, 0.12}, picture), printed_can(0.04, 0.1, picture)}) {
    Mesh mesh;
    const Pose model_from_part = Random(3).pose();
    mesh.append(part.mesh, model_from_part);
    const Model model(mesh);
    std::vector<float> errors;
    for (const SurfacePoint& point : model.surface()) {
      const Colour truth = part.print(model_from_part.inverse() * (model.centre() + point.point.cast<double>()));
      errors.push_back((Colour(model.skin()->colour_at(point.point, point.normal, 0).value().data()) - truth).norm());
    }
    std::ranges::sort(errors);
    EXPECT_LT(errors[errors.size() / 2], 25);
  }
  const cv::Scalar mean = cv::mean(picture);
  const Bgr blurred = Texture(to_image(picture)).colour({0.3F, 0.9F}, 1e4, {});
  for (int k = 0; k < 3; ++k) EXPECT_NEAR(blurred[k], mean[k], 2);
}

}  // namespace
}  // namespace edgepose::testing
