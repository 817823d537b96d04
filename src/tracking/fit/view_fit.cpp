#include "tracking/fit/view_fit.hpp"

#include <algorithm>
#include <cmath>

#include "cues/edge/edge_search.hpp"

namespace edgepose {
namespace {

/// Reaches, in finest steps: the least of a first pass, and of a later one.
constexpr float kLeastFirstReach = 4;
constexpr float kLeastReach = 3;
/// The longest reach, as a share of the image's width.
constexpr float kMostReach = 0.1F;
/// A pass takes this many steps to each side, and the next reaches this many of those, less one finest step.
constexpr float kStepsToSide = 8;
constexpr float kNextReach = 2.5F;
/// One fine pass serves up to this reach. Beyond, a coarse one first is less work, as it does not interpolate.
constexpr float kFineReach = 7;
constexpr float kLeastCoarseStep = 1.6F;
/// The last pass judges the pose against the clutter within so many steps, however short its reach.
constexpr int kJudgedSteps = 5;
/// The kernel starts this much wider than the reach, and shrinks to this many steps.
constexpr float kFirstRadius = 1.3F;
constexpr float kLastRadius = 2;
/// Within a refinement, sites serve for this many times kServedTurn: in the last pass, and in coarse ones.
constexpr double kFineTurns = 1.6;
constexpr double kCoarseTurns = 4;
constexpr float kCoarseGrain = 1.5F;
/// Pixels by which a body may move before it is asked again what its neighbours hide.
constexpr double kCoverSlack = 3;
/// A coarse cue may bring a fit near, but must not choose the fine one. So in the finest pass the regions pull only as
/// far as the edges have been unclear: by half at so many nats for each of their observations.
constexpr double kHalvingClarity = 0.6;

}  // namespace

ViewFit::ViewFit(const CueChoice& cues) : cues_(make_cues(cues)) {}

Memory ViewFit::recall(const Job& job) {
  const Appearance& appearance = job.frame.appearance[job.view];
  Memory memory{&appearance, job.plan.recall == Recall::kAnywhere ? job.plan.colours : appearance.colours.table(),
                job.plan.recall == Recall::kLastFrame, job.plan.lead == Lead::kAllCues};
  uses_own_colours_ = memory.colours == nullptr &&
                      std::ranges::any_of(chosen_, [](const Cue* cue) { return cue->kind() == CueKind::kRegion; });
  if (uses_own_colours_) {
    own_colours_.resize(1);
    memory.colours = own_colours_.data();
  }
  return memory;
}

void ViewFit::aim(const Job& job, std::span<const PlacedModel> bodies, const FieldOfView& field,
                  std::span<const Vec6> sweep, Pass pass, Arrangement& arrangement) {
  const std::size_t camera = job.nodes.camera_of(job.view);
  const std::size_t body = job.nodes.body_of(job.view);
  shot_ = job.frame.shots[camera];
  shot_.unit *= arrangement.grains[job.view] == Grain::kCoarse ? kCoarseGrain : 1;
  const Shot& shot = shot_;
  unit_ = shot.unit;
  if (pass == Pass::kFirst) {
    if (job.plan.first_look) view_.expect_new_image();
    region_say_ = 1 / (1 + square(arrangement.clarities[job.view] / kHalvingClarity));
    chosen_.clear();
    for (const std::unique_ptr<Cue>& cue : cues_) {
      if (job.plan.cues[index_of(cue->kind())]) chosen_.push_back(cue.get());
    }
  }
  std::shared_ptr<const SiteSet>& sites = arrangement.sites[job.view];
  const bool fine = pass == Pass::kLater && reach_ <= kFineReach * unit_;
  const bool resample = !sites || sites->budget < job.budget.edges ||
                        !sites->serves(bodies[body], field, (fine ? kFineTurns : kCoarseTurns) * kServedTurn);
  if (resample) sites = std::make_shared<const SiteSet>(sampler_.sample(bodies[body], field, job.budget, sites.get()));
  neighbours_.gather(bodies, body);
  if (pass == Pass::kFirst || resample || moved_ > kCoverSlack) {
    neighbours_.cover(*sites, field.focal, covers_);
    moved_ = 0;
  }
  map_ = ViewMap(job.nodes, job.assembly, arrangement.configuration, job.view);
  Vec6 swept = map_.change(sweep).head<6>();
  // A camera that a robot carries is in no assembly, and moves all the same.
  if (job.nodes.scene().cameras[camera].moving && !job.nodes.solves_for(camera) && job.frame.sweep_time > 0) {
    const Pose& was = job.frame.before->world_from_node[job.nodes.camera_node(camera)];
    swept += pose_error(was.inverse() * arrangement.configuration.world_from_node[body], bodies[body].camera_from_body,
                        job.nodes.pivot(body));
  }
  const Vec6 velocity = job.frame.sweep_time > 0 ? Vec6(swept / job.frame.sweep_time) : Vec6::Zero();
  view_.aim({&shot, sites.get(), covers_, &neighbours_, recall(job), shot.with_intrinsics},
            {bodies[body], arrangement.configuration.lenses[camera], velocity, shot.readout});
}

void ViewFit::set_first_reach(const Job& job, NormalEquations& prior) {
  const float least = kLeastFirstReach * unit_;
  const float most = std::min(job.plan.most_reach, kMostReach * static_cast<float>(view_.shot().image.width));
  first_reach_ = reach_ = view_.set_reach(map_.covariance(prior), least, std::max(least, most));
}

// With no colours to go by, the pose's own outline gives them.
void ViewFit::learn_own_colours() {
  scan_for_learning(view_);
  sample_outline(view_, {}, samples_);
  ColourModel::table_from_other_sectors(samples_, own_colours_[0]);
}

void ViewFit::search(Pass pass) {
  if (uses_own_colours_) learn_own_colours();
  if (pass == Pass::kLater) view_.set_reach(reach_);
  const float step = reach_ <= kFineReach * unit_ ? unit_ : std::max(kLeastCoarseStep * unit_, reach_ / kStepsToSide);
  view_.scan(step, std::max(static_cast<int>(reach_ / step + 0.01F), kJudgedSteps) + search_model::kProfileMargin);
  for (Cue* cue : chosen_) cue->correspond(view_, pass);
}

bool ViewFit::narrowest(float share) const { return kFirstRadius * share * reach_ <= kLastRadius * view_.step(); }

double ViewFit::add_annealed(std::span<const Vec6> steps, float share, double pull, NormalEquations& equations) {
  const float radius = std::max(kFirstRadius * share * reach_, kLastRadius * view_.step());
  const ViewVector change = map_.change(steps);
  ViewEquations sum;
  double matched = 0;
  for (Cue* cue : chosen_) {
    ViewEquations own;
    const double say = cue->kind() == CueKind::kRegion && view_.step() <= unit_ ? region_say_ : 1;
    matched += say * cue->linearise(change, radius, kReadoutUnknown, pull, own);
    sum.information.topLeftCorner<6, 6>() += say * own.information.topLeftCorner<6, 6>();
    sum.gradient.head<6>() += say * own.gradient.head<6>();
  }
  sum.gradient += sum.information.lazyProduct(change);
  map_.add(sum, equations);
  return matched;
}

bool ViewFit::settled(std::span<const Vec6> steps) {
  const double motion = view_.motion(map_.change(steps));
  moved_ += motion;
  return view_.step() <= unit_ && 3 * motion < reach_;
}

void ViewFit::narrow() { reach_ = std::max(kLeastReach * unit_, kNextReach * view_.step() - unit_); }

void ViewFit::measure_support(std::span<const Vec6> steps, Evidence& evidence) {
  const ViewVector change = map_.change(steps);
  evidence.sites = view_.count() + view_.covered_in_depth();
  evidence.covered = view_.covered_in_depth();
  evidence.velocity = view_.sight().velocity();
  evidence.blur = view_.blur();
  evidence.covers = covers_;
  for (Cue* cue : chosen_) cue->support(view_, change, evidence);
  // Where the body's colours and its edge are both missing, something else is there.
  const SiteSet& set = view_.sites();
  int in_image = 0;
  int uncovered = 0;
  for (std::size_t i = 0; i < set.outline; ++i) {
    const bool foreign = *view_.profiles().at(i, -2, Channel::kBody) < kForeignChance &&
                         (evidence.has_edge.empty() || !evidence.has_edge[i]);
    in_image += view_.in_image(i) ? 1 : 0;
    uncovered += view_.used(i) && !foreign ? 1 : 0;
  }
  evidence.uncovered = set.outline == 0 ? 1 : uncovered / std::max<double>(in_image, 1);
}

void ViewFit::add_final(std::span<const Vec6> steps, Evidence& evidence, NormalEquations& equations) {
  const ViewVector change = map_.change(steps);
  const double trust = square(std::clamp((evidence.support().nats - kChanceNats) / kFollowedNats, 0.0, 1.0));
  evidence.equations = evidence.lens_equations = {};
  evidence.outline_pull.setZero();
  for (Cue* cue : chosen_) cue->linearise(view_, change, trust, evidence);
  ViewEquations about_start = evidence.equations;
  about_start.gradient += about_start.information.lazyProduct(change);
  map_.add(about_start, equations);
}

void ViewFit::show(const Job& job, std::span<const Vec6> steps, Evidence& evidence) {
  for (Cue* cue : chosen_) cue->show(view_, map_.change(steps), evidence.shown);
  for (SiteResult& site : evidence.shown) {
    site.camera = job.nodes.camera_of(job.view);
    site.body = job.nodes.body_of(job.view);
    if (site.cue == CueKind::kEdge || site.cue == CueKind::kRegion) site.reach = first_reach_;
  }
}

}  // namespace edgepose
