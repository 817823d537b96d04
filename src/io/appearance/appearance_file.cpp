#include "io/appearance/appearance_file.hpp"

#include <zlib.h>

#include <algorithm>
#include <bit>
#include <fstream>
#include <opencv2/imgproc.hpp>

#include "base/binary.hpp"
#include "base/limits.hpp"
#include "base/text_file.hpp"
#include "base/wording.hpp"
#include "geometry/image_mat.hpp"

namespace edgepose {
namespace {

constexpr std::string_view kAppearanceMark = "edgepose appearance\n";
constexpr int kAppearanceVersion = 1;
/// The mark, the version, the signature and their checksum.
constexpr std::size_t kAppearanceHeadBytes = kAppearanceMark.size() + 8 * (2 + ShapeSignature{}.size());
/// Above what the most views of the largest size take.
constexpr std::uintmax_t kMostAppearanceBytes = 8U << 20;
/// The model's outline is found to blocks of so many pixels, and two blocks beyond it are kept.
constexpr int kOutlineBlock = 4;
constexpr std::array kStoredLensModels{LensModel::kNone, LensModel::kRadTan, LensModel::kFisheye};

double checksum_of(std::string_view bytes) {
  return static_cast<double>(crc32_z(0, reinterpret_cast<const Bytef*>(bytes.data()), bytes.size()));
}

/// Every number is a little-endian double.
void put_numbers(std::string& bytes, std::span<const double> numbers) {
  for (const double number : numbers) {
    for (int i = 0; i < 8; ++i) bytes += static_cast<char>(std::bit_cast<std::uint64_t>(number) >> (8 * i));
  }
}

void put_number(std::string& bytes, double number) { put_numbers(bytes, {&number, 1}); }

cv::Mat only_the_body(const Model& model, const KeyView& view) {
  const Pose body_from_camera = view.camera_from_body.inverse();
  cv::Mat blocks(view.image.height / kOutlineBlock + 1, view.image.width / kOutlineBlock + 1, CV_8U);
  for (int y = 0; y < blocks.rows; ++y) {
    for (int x = 0; x < blocks.cols; ++x) {
      const std::optional<Vec3> ray = unproject(view.lens, kOutlineBlock * Vec2(x + 0.5, y + 0.5));
      blocks.at<uchar>(y, x) =
          ray && model.cast(body_from_camera.translation, body_from_camera.rotation * *ray) ? 1 : 0;
    }
  }
  cv::dilate(blocks, blocks, {}, {-1, -1}, 2);
  cv::Mat mask;
  cv::resize(blocks, mask, {}, kOutlineBlock, kOutlineBlock, cv::INTER_NEAREST);
  cv::Mat kept(view.image.height, view.image.width, CV_8U, cv::Scalar(128));
  to_mat(view.image).copyTo(kept, mask(cv::Rect({}, kept.size())));
  return kept;
}

void put_view(std::string& bytes, const Model& model, const KeyView& view) {
  const Lens& lens = view.lens;
  put_number(bytes, lens.width);
  put_number(bytes, lens.height);
  put_number(bytes, static_cast<double>(std::ranges::find(kStoredLensModels, lens.model) - kStoredLensModels.begin()));
  put_numbers(bytes, std::array{lens.fx, lens.fy, lens.cx, lens.cy, lens.skew});
  put_numbers(bytes, lens.distortion);
  put_numbers(bytes, {view.camera_from_body.translation.data(), 3});
  put_numbers(bytes, {view.camera_from_body.quaternion_xyzw().eval().data(), 4});
  put_numbers(bytes, std::array<double, 4>{view.direction.x(), view.direction.y(), view.direction.z(), view.quality});
  put_number(bytes, static_cast<double>(view.colours.size()));
  for (const VertexColour& colour : view.colours) bytes.append(colour.begin(), colour.end());
  const cv::Mat pixels = only_the_body(model, view);
  uLongf size = compressBound(pixels.total());
  std::string packed(size, '\0');
  if (compress(reinterpret_cast<Bytef*>(packed.data()), &size, pixels.data, pixels.total()) != Z_OK)
    throw std::bad_alloc();
  put_number(bytes, static_cast<double>(size));
  bytes.append(packed, 0, size);
}

class AppearanceReader {
 public:
  AppearanceReader(std::string_view bytes, const std::filesystem::path& path)
      : all_(bytes), rest_(bytes), path_(path) {}

  ShapeSignature head() {
    if (!rest_.starts_with(kAppearanceMark)) refuse("{}: is damaged, or is no appearance", path_.string());
    take(kAppearanceMark.size());
    if (const int version = whole(1, INT16_MAX); version > kAppearanceVersion) {
      refuse("{}: has version {}, and this edgepose reads appearances up to version {}", path_.string(), version,
             kAppearanceVersion);
    }
    const auto shape = numbers<ShapeSignature{}.size()>();
    check_sum();
    return shape;
  }

  std::vector<std::shared_ptr<const KeyView>> views() {
    std::vector<std::shared_ptr<const KeyView>> views(static_cast<std::size_t>(whole(0, kMostKeyViews)));
    for (std::shared_ptr<const KeyView>& one : views) one = view();
    check_sum();
    require(rest_.empty());
    return views;
  }

 private:
  void require(bool sound) const {
    if (!sound) refuse("{}: is damaged near byte {}", path_.string(), all_.size() - rest_.size());
  }

  std::string_view take(std::size_t count) {
    require(count <= rest_.size());
    return std::exchange(rest_, rest_.substr(count)).substr(0, count);
  }

  double number() { return number_from(take(8), {NumberType::Kind::kFloat, 8}); }

  int whole(int least, std::size_t most) {
    const double value = number();
    require(value >= least && value <= static_cast<double>(most) && value == std::floor(value));
    return static_cast<int>(value);
  }

  template <std::size_t kCount>
  std::array<double, kCount> numbers() {
    std::array<double, kCount> values{};
    for (double& value : values) require(std::abs(value = number()) <= kMostMagnitude);
    return values;
  }

  /// Of all that stands before it.
  void check_sum() {
    const double expected = checksum_of(all_.substr(0, all_.size() - rest_.size()));
    require(number() == expected);
  }

  std::shared_ptr<const KeyView> view() {
    const auto view = std::make_shared<KeyView>();
    Lens& lens = view->lens;
    lens.width = whole(1, kMostKeyViewSide);
    lens.height = whole(1, kMostKeyViewSide);
    lens.model = kStoredLensModels[static_cast<std::size_t>(whole(0, kStoredLensModels.size() - 1))];
    std::tie(lens.fx, lens.fy, lens.cx, lens.cy, lens.skew) = std::tuple_cat(numbers<5>());
    lens.distortion = numbers<14>();
    const Vec3 position(numbers<3>().data());
    const Vec4 quaternion(numbers<4>().data());
    require(lens.fx > 0 && lens.fy > 0 && quaternion.norm() > 0);
    view->camera_from_body = Pose::from_quaternion(position, quaternion.normalized());
    view->direction = Vec3(numbers<3>().data()).cast<float>();
    view->quality = static_cast<float>(numbers<1>()[0]);
    view->colours.resize(static_cast<std::size_t>(whole(0, kMostKeyViewColours)));
    for (VertexColour& colour : view->colours) std::ranges::copy(take(3), colour.begin());
    const std::string_view packed = take(static_cast<std::size_t>(whole(1, kMostAppearanceBytes)));
    const cv::Mat pixels(lens.height, lens.width, CV_8U);
    uLongf size = pixels.total();
    require(uncompress(pixels.data, &size, reinterpret_cast<const Bytef*>(packed.data()), packed.size()) == Z_OK &&
            size == pixels.total());
    view->image = to_image(pixels);
    view->stored = true;
    return view;
  }

  std::string_view all_;
  std::string_view rest_;
  const std::filesystem::path& path_;
};

}  // namespace

std::string encode_appearance(const Model& model, std::span<const std::shared_ptr<const KeyView>> views) {
  std::string bytes(kAppearanceMark);
  put_number(bytes, kAppearanceVersion);
  put_numbers(bytes, signature_of(model));
  put_number(bytes, checksum_of(bytes));
  put_number(bytes, static_cast<double>(views.size()));
  for (const std::shared_ptr<const KeyView>& view : views) put_view(bytes, model, *view);
  put_number(bytes, checksum_of(bytes));
  return bytes;
}

ShapeSignature read_appearance_shape(const std::filesystem::path& path) {
  std::error_code ignored;
  std::string bytes(kAppearanceHeadBytes, '\0');
  // Opening a pipe would wait for ever. For that and any other fault, read_bytes() says what is wrong.
  if (!std::filesystem::is_regular_file(path, ignored) ||
      !std::ifstream(path, std::ios::binary).read(bytes.data(), std::ssize(bytes))) {
    bytes = read_bytes(path, kMostAppearanceBytes);
  }
  return AppearanceReader(bytes, path).head();
}

AppearanceFile read_appearance(const std::filesystem::path& path) {
  const std::string bytes = read_bytes(path, kMostAppearanceBytes);
  AppearanceReader reader(bytes, path);
  return {reader.head(), reader.views()};
}

}  // namespace edgepose
