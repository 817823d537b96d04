#include <fmt/core.h>

#include <algorithm>
#include <ctime>
#include <opencv2/core/utility.hpp>

#include "base/text_file.hpp"
#include "detection/instances.hpp"
#include "geometry/image_mat.hpp"
#include "search_evaluation/samples.hpp"

namespace edgepose::evaluation {
namespace {

constexpr std::size_t kPileInstances = 16;

std::shared_ptr<const SearchFrame> frame_of(const Photo& photo) {
  DepthImage depth;
  if (!photo.depth.empty()) {
    const auto owner = std::make_shared<const cv::Mat1w>(photo.depth);
    depth = {{owner, (*owner)[0]}, owner->cols, owner->rows, owner->cols};
  }
  return prepare_frame(to_image(photo.picture), photo.lens, depth, {photo.lens, {}});
}

bool mark(const Photo& photo, const Templates& templates, const Judge& judge, Marks& marks) {
  const std::clock_t start = std::clock();
  const WantedModel wanted{
      &templates, {.range = stated_range(photo), .instances = photo.setting == Setting::kPile ? kPileInstances : 1}};
  std::vector<Answer> answers;
  for (const FoundInstance& found : find_instances({&wanted, 1}, *frame_of(photo))) {
    answers.push_back({found.detection.camera_from_body, found.detection.log_odds >= kSureLogOdds});
  }
  return marks.add(photo, judge, answers, 1000.0 * static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC);
}

/// Marks an album, or writes its samples where a file is named.
void evaluate_album(AlbumKind kind, unsigned seed, const std::filesystem::path& sample_path, Marks& marks) {
  const std::filesystem::path folder = EDGEPOSE_ALBUMS_DIR;
  const Album album = kept_album(kind, seed, folder);
  std::optional<SampleFile> samples;
  if (!sample_path.empty()) samples.emplace(sample_path, 2 * seed + (kind == AlbumKind::kHome ? 1 : 0));
  std::vector<std::shared_ptr<const SearchFrame>> frames(samples ? album.photos.size() : 0);
  for (std::size_t index = 0; index < frames.size(); ++index) frames[index] = frame_of(album.photos[index]);
  for (std::size_t shape = 0; shape < album.shapes.size(); ++shape) {
    const Model model(album.shapes[shape]);
    const Judge judge(model, shape);
    const auto templates = prepare_templates(model, folder / std::to_string(seed));
    for (std::size_t index = 0; index < album.photos.size(); ++index) {
      const Photo& photo = album.photos[index];
      const bool wanted = std::ranges::count(photo.wanted, shape) > 0;
      if (samples && wanted) samples->add_searches(photo, *frames[index], *templates, judge);
      if (samples && !wanted) samples->add_truths(photo, *frames[index], *templates, judge);
      if (!samples && wanted && !mark(photo, *templates, judge, marks)) {
        fmt::print("missed: seed {}, {} photo {}, shape {}\n", seed,
                   kSettingNames[static_cast<std::size_t>(photo.setting)], index, shape);
      }
    }
  }
}

}  // namespace
}  // namespace edgepose::evaluation

int main(int count, char** words) {
  using namespace edgepose;
  const std::optional<double> first = count == 3 || count == 4 ? parse_number(words[1]) : std::nullopt;
  const std::optional<double> last = first ? parse_number(words[2]) : std::nullopt;
  if (!last || *first < 1 || *last > 1e6) {
    fmt::print(stderr, "usage: edgepose_evaluate_search FIRST_SEED LAST_SEED [SAMPLES_FILE]\n");
    return 2;
  }
  cv::setNumThreads(0);
  evaluation::Marks marks;
  for (auto seed = static_cast<unsigned>(*first); seed <= *last; ++seed) {
    for (const auto kind : {evaluation::AlbumKind::kWorkshop, evaluation::AlbumKind::kHome}) {
      evaluation::evaluate_album(kind, seed, count == 4 ? words[3] : "", marks);
    }
  }
  if (count == 3) marks.print();
  return 0;
}
