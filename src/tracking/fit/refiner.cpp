#include "tracking/fit/refiner.hpp"

#include <algorithm>
#include <cmath>

#include "base/stopwatch.hpp"

namespace edgepose {
namespace {

/// The kernel shrinks by this factor in each iteration.
constexpr float kShrink = 0.7F;
/// While it shrinks, a group of sites counts as this many, so that a few short edges can still pull against the prior;
/// in a fit with restarts, whose prior is only a guess, as this many.
constexpr double kGroupPull = 3;
constexpr double kRestartedGroupPull = 12;
constexpr int kPolishIterations = 2;
/// With the error model, for the fit from the prediction; starts and rivals get one.
constexpr int kConcludingIterations = 2;
constexpr int kRestartDirections = 6;
/// A fit has run into a known one within this turn, and so many steps of its pass.
constexpr double kKnownTurn = 1.5 * kDegree;
constexpr double kKnownSteps = 0.35;
/// Points of the surface at which depth is measured, for each site of an edge.
constexpr double kSurfaceShare = 0.5;
constexpr double kLeastLinkShare = 0.4;

}  // namespace

SiteBudget site_budget(const RefinerOptions& options, const Assembly& assembly, const Shot& shot, double share) {
  const double linked = std::max(kLeastLinkShare, 1 / std::sqrt(1 + static_cast<double>(assembly.joints.size()) / 2));
  const double sites = options.sites * share * linked;
  const bool depth = shot.depth_camera && options.cues[index_of(CueKind::kDepth)];
  return {static_cast<int>(sites), depth ? static_cast<int>(kSurfaceShare * sites) : 0};
}

FieldsOfView::FieldsOfView(const Nodes& nodes) : changes_(nodes.cameras(), Intrinsics::Zero()) {
  for (const Camera& camera : nodes.scene().cameras) fields_.emplace_back(camera.lens);
}

void FieldsOfView::follow(const Configuration& configuration) {
  for (std::size_t camera = 0; camera < fields_.size(); ++camera) {
    if (changes_[camera] != configuration.lens_change[camera])
      fields_[camera] = FieldOfView(configuration.lenses[camera]);
  }
  changes_ = configuration.lens_change;
}

Refiner::Refiner(const Nodes& nodes, const RefinerOptions& options, WorkerPool& pool)
    : nodes_(nodes), options_(options), pool_(pool), fields_(nodes), bodies_(nodes.cameras()) {}

std::vector<Refiner> make_refiners(const Nodes& nodes, const RefinerOptions& options, WorkerPool& pool) {
  std::vector<Refiner> refiners;
  refiners.reserve(pool.size());
  while (refiners.size() < pool.size()) refiners.emplace_back(nodes, options, pool);
  return refiners;
}

ViewFit::Job Refiner::job_of(const Job& job, std::size_t view) const {
  const Shot& shot = job.frame.shots[nodes_.camera_of(view)];
  return {nodes_,   job.assembly, job.frame,
          job.plan, view,         site_budget(options_, job.assembly, shot, job.plan.site_share)};
}

void Refiner::search(const Job& job, Pass pass) {
  const Stopwatch watch(times_.search);
  Arrangement& arrangement = job.fit.arrangement;
  const Configuration& now = arrangement.configuration;
  to_prior_.clear();
  sweep_.clear();
  for (const std::size_t node : job.assembly.nodes) {
    to_prior_.push_back(now.step_to(job.prior.mean, nodes_, node));
    sweep_.push_back(job.plan.still ? Vec6::Zero() : job.frame.before->step_to(now, nodes_, node));
  }
  steps_.assign(job.assembly.nodes.size(), Vec6::Zero());
  for (std::size_t camera = 0; camera < nodes_.cameras(); ++camera) {
    arrangement.place_before(nodes_, camera, bodies_[camera]);
  }
  pool_.for_each(active_.size(), [&](std::size_t i, std::size_t /*worker*/) {
    const std::size_t camera = nodes_.camera_of(active_[i]);
    fits_[i]->aim(job_of(job, active_[i]), bodies_[camera], fields_[camera], sweep_, pass, arrangement);
  });
  if (pass == Pass::kFirst) {
    begin_equations(job);
    job.linkage.solve_tangent(equations_);
    for (std::size_t i = 0; i < active_.size(); ++i) fits_[i]->set_first_reach(job_of(job, active_[i]), equations_);
  }
  pool_.for_each(active_.size(), [&](std::size_t i, std::size_t /*worker*/) { fits_[i]->search(pass); });
}

void Refiner::begin_equations(const Job& job) {
  equations_.reset(steps_.size());
  for (std::size_t block = 0; block < steps_.size(); ++block) {
    equations_.add(block, job.prior.information[block], job.prior.information[block] * to_prior_[block]);
  }
}

void Refiner::solve_steps(const Job& job) {
  job.linkage.solve(equations_);
  for (std::size_t block = 0; block < steps_.size(); ++block) steps_[block] = equations_.step(block);
}

/// IRLS from steps_, while the kernel shrinks. Returns the weight of the matches at its end.
double Refiner::anneal(const Job& job) {
  double matched = 0;
  float share = 1;
  const double pull = job.plan.restart_turn > 0 ? kRestartedGroupPull : kGroupPull;
  for (int polished = 0; polished < kPolishIterations; share *= kShrink) {
    begin_equations(job);
    matched = 0;
    bool narrowest = true;
    for (std::size_t i = 0; i < active_.size(); ++i) {
      matched += fits_[i]->add_annealed(steps_, share, pull, equations_);
      narrowest = narrowest && fits_[i]->narrowest(share);
    }
    solve_steps(job);
    polished += narrowest ? 1 : 0;
  }
  return matched;
}

// All restarts share one reading of the image.
void Refiner::anneal_with_restarts(const Job& job) {
  double most_matched = anneal(job);
  first_steps_ = best_steps_ = steps_;
  const Configuration& configuration = job.fit.arrangement.configuration;
  const auto pivot_of = [&](std::size_t node) { return configuration.world_from_node[node] * nodes_.pivot(node); };
  const Vec3 middle = pivot_of(nodes_.body_of(active_[0]));
  const Vec3 ray = middle - pivot_of(nodes_.camera_node(nodes_.camera_of(active_[0])));
  const Mat3 axes = frame_about(ray);
  // Turns all round the line of sight; then shifts across it and along it, by a third of the reach in the image.
  const double across = fits_[0]->reach() / 3 * ray.norm() / fields_[nodes_.camera_of(active_[0])].focal;
  const double along = across * std::min(1.5 * ray.norm() / nodes_.radius(nodes_.body_of(active_[0])), 20.0);
  for (int i = 0; i < kRestartDirections + 6; ++i) {
    const double angle = 2 * kPi * i / kRestartDirections;
    const int shift = i - kRestartDirections;
    Vec6 turn = Vec6::Zero();
    if (shift < 0) turn.tail<3>() = job.plan.restart_turn * axes * Vec3(std::cos(angle), std::sin(angle), 0);
    if (shift >= 0) turn.head<3>() = (shift % 2 == 0 ? 1 : -1) * (shift < 4 ? across : along) * axes.col(shift / 2);
    for (std::size_t block = 0; block < steps_.size(); ++block) {
      const std::size_t node = job.assembly.nodes[block];
      steps_[block] = first_steps_[block];
      if (node < nodes_.bodies()) steps_[block] += pivot_shift(pivot_of(node) - middle) * turn;
    }
    const double matched = anneal(job);
    if (matched > most_matched) best_steps_ = steps_;
    most_matched = std::max(most_matched, matched);
  }
  steps_ = best_steps_;
}

bool Refiner::ends_at(const Job& job, const Configuration& known) {
  first_steps_.clear();
  for (std::size_t block = 0; block < steps_.size(); ++block) {
    const std::size_t node = job.assembly.nodes[block];
    first_steps_.emplace_back(job.fit.arrangement.configuration.step_to(known, nodes_, node) - steps_[block]);
    if (!(first_steps_[block].tail<3>().norm() < kKnownTurn)) return false;
  }
  for (std::size_t i = 0; i < active_.size(); ++i) {
    if (!(fits_[i]->steps_moved(first_steps_) < kKnownSteps)) return false;
  }
  return true;
}

void Refiner::conclude(const Job& job) {
  std::vector<Evidence>& evidence = job.fit.evidence;
  for (std::size_t i = 0; i < active_.size(); ++i) {
    fits_[i]->measure_support(steps_, evidence[active_[i]]);
    const Support& edges = evidence[active_[i]].of(CueKind::kEdge).support;
    job.fit.arrangement.clarities[active_[i]] = std::max(edges.nats, 0.0) / (edges.observations + 1);
  }
  for (int iteration = 0; iteration < (job.plan.first_look ? kConcludingIterations : 1); ++iteration) {
    begin_equations(job);
    for (std::size_t i = 0; i < active_.size(); ++i) fits_[i]->add_final(steps_, evidence[active_[i]], equations_);
    solve_steps(job);
  }
  for (std::size_t i = 0; i < active_.size() && job.plan.show; ++i) {
    fits_[i]->show(job_of(job, active_[i]), steps_, evidence[active_[i]]);
  }
}

void Refiner::refine(const Assembly& assembly, const Frame& frame, const Prior& prior, const Plan& plan, Fit& fit,
                     const Configuration* known) {
  Arrangement& arrangement = fit.arrangement;
  const Job job{assembly, frame, prior, plan, fit, linkage_.bind(nodes_, assembly, arrangement.configuration)};
  job.linkage.close(prior.information);
  fields_.follow(arrangement.configuration);
  fit.evidence.resize(nodes_.views());
  arrangement.clarities.resize(nodes_.views());
  active_.clear();
  for (const std::size_t view : assembly.views) {
    fit.evidence[view].clear();
    const std::size_t camera = nodes_.camera_of(view);
    const bool placed = arrangement.present[nodes_.body_of(view)] && arrangement.present[nodes_.camera_node(camera)];
    if (placed && !frame.shots[camera].image.empty()) active_.push_back(view);
  }
  while (fits_.size() < active_.size()) fits_.push_back(std::make_unique<ViewFit>(options_.cues));
  bool last = active_.empty();
  for (int pass = 1; !last; ++pass) {
    search(job, pass == 1 ? Pass::kFirst : Pass::kLater);
    const Stopwatch watch(times_.solve);
    if (pass == 1 && plan.restart_turn > 0) {
      anneal_with_restarts(job);
    } else {
      anneal(job);
    }
    if (known != nullptr && ends_at(job, *known)) return;
    bool settled = true;
    for (std::size_t i = 0; i < active_.size(); ++i) settled = fits_[i]->settled(steps_) && settled;
    last = settled || pass >= plan.most_passes;
    if (last) conclude(job);
    for (std::size_t i = 0; i < active_.size(); ++i) fits_[i]->narrow();
    if (!std::ranges::all_of(steps_, [](const Vec6& step) { return step.allFinite(); })) {
      // The evidence was measured after that step, so it goes with it.
      for (const std::size_t view : active_) fit.evidence[view].clear();
      return;
    }
    for (std::size_t block = 0; block < steps_.size(); ++block) {
      arrangement.configuration.move(nodes_, assembly.nodes[block], steps_[block]);
    }
    job.linkage.close(prior.information);
  }
}

}  // namespace edgepose
