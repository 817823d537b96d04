#include "search_evaluation/samples.hpp"

#include <algorithm>

#include "detection/instances.hpp"
#include "detection/observer.hpp"

namespace edgepose::evaluation {
namespace {

/// An instance that shows less is neither asked for nor held against a candidate.
constexpr double kLeastLearntShare = 0.45;
/// Of the wrong glances, so many of the best are kept, and one in so many of the rest.
constexpr std::size_t kHardGlances = 120;
constexpr std::size_t kEasyOneIn = 50;
/// Places, about as `find` has them.
constexpr std::size_t kColouredBudget = 1000;
constexpr std::size_t kPlainBudget = 2400;
/// A proposal that is further off does not matter.
constexpr double kNearShare = 0.3;

/// A row of the file, which fit.py reads as floats.
struct Sample {
  float seed = 0;
  float search = 0;
  float setting = 0;
  float stage = 0;  ///< a SearchStage, or -1 for an instance that is there
  float instance = 0;
  float shown = 0;  ///< of that instance; 0 where it is claimed already
  float share = 0;  ///< as in Nearest
  float log_odds = 0;
  float weight = 1;  ///< how many it stands for
  std::array<float, kTraitCount> traits{};
};

}  // namespace

class SampleFile::Collector : public SearchObserver {
 public:
  Collector(const Photo& photo, const Judge& judge) : photo_(photo), judge_(judge), claimed_(photo.instances.size()) {}

  void claim(std::size_t instance) { claimed_[instance] = true; }

  void expect(std::size_t instance) {
    if (!claimed_[instance]) samples_.push_back(about({instance, 0}, -1));
  }

  void see(SearchStage stage, const Pose& camera_from_body, const Traits& traits, double log_odds) override {
    const Nearest nearest = judge_.nearest(photo_, camera_from_body);
    if (stage == SearchStage::kProposed) log_odds = -static_cast<double>(proposed_++);
    if (stage == SearchStage::kProposed && nearest.share > kNearShare) return;
    Sample& sample = samples_.emplace_back(about(nearest, static_cast<int>(stage)));
    sample.log_odds = static_cast<float>(log_odds);
    sample.traits = traits.values;
  }

  std::vector<Sample> thinned() {
    std::ranges::sort(samples_, std::greater{}, &Sample::log_odds);
    std::vector<Sample> kept;
    std::size_t wrong = 0;
    for (Sample& sample : samples_) {
      const bool plentiful = sample.stage == static_cast<int>(SearchStage::kGlanced) && sample.share > kNearShare;
      if (plentiful && ++wrong > kHardGlances) sample.weight = kEasyOneIn;
      if (sample.weight == 1 || wrong % kEasyOneIn == 0) kept.push_back(sample);
    }
    return kept;
  }

 private:
  Sample about(const Nearest& nearest, int stage) const {
    return {.setting = static_cast<float>(photo_.setting),
            .stage = static_cast<float>(stage),
            .instance = static_cast<float>(nearest.instance),
            .shown = static_cast<float>(photo_.instances[nearest.instance].visible),
            .share = claimed_[nearest.instance] ? 1 : static_cast<float>(nearest.share)};
  }

  const Photo& photo_;
  const Judge& judge_;
  std::vector<bool> claimed_;
  std::vector<Sample> samples_;
  std::size_t proposed_ = 0;  ///< a proposal has no odds, so its rank stands for them
};

SampleFile::SampleFile(const std::filesystem::path& path, unsigned seed)
    : file_(path, std::ios::binary | std::ios::app), seed_(seed) {}

void SampleFile::write(Collector& collector) {
  for (Sample& sample : collector.thinned()) {
    sample.seed = static_cast<float>(seed_);
    sample.search = static_cast<float>(searches_);
    file_.write(reinterpret_cast<const char*>(&sample), sizeof sample);
  }
  ++searches_;
}

void SampleFile::add_searches(const Photo& photo, const SearchFrame& frame, const Templates& templates,
                              const Judge& judge) {
  const bool pile = photo.setting == Setting::kPile;
  const std::vector<std::size_t> top = judge.showing(photo, 0.85);
  for (int round = 0; round < (pile && !top.empty() ? 2 : 1); ++round) {
    Collector collector(photo, judge);
    DetectOptions options{.range = stated_range(photo), .instances = pile ? 8U : 1U, .observer = &collector};
    options.model_colours = judge.true_colours() && searches_ % 5 != 0;
    options.budget = options.model_colours ? kColouredBudget : kPlainBudget;
    SquareMap claimed = no_claims(frame);
    for (std::size_t k = 0; round == 1 && k < top.size(); ++k) {
      claim_pixels(templates, frame, photo.instances[top[k]].camera_from_body, claimed);
      collector.claim(top[k]);
      options.claimed = &claimed;
    }
    detect(templates, frame, options);
    for (const std::size_t instance : judge.showing(photo, kLeastLearntShare)) {
      collector.expect(instance);
      examine(templates, frame, photo.instances[instance].camera_from_body, options);
    }
    write(collector);
  }
}

void SampleFile::add_truths(const Photo& photo, const SearchFrame& frame, const Templates& templates,
                            const Judge& judge) {
  Collector collector(photo, judge);
  for (const std::size_t instance : judge.showing(photo, kLeastLearntShare)) {
    examine(templates, frame, photo.instances[instance].camera_from_body,
            {.model_colours = judge.true_colours(), .observer = &collector});
  }
  write(collector);
}

}  // namespace edgepose::evaluation
