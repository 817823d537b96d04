#pragma once

#include "tracking/find/relocaliser.hpp"

namespace edgepose {

/// Why other starts may be worth their time. Each is from 0 to 1.
struct Doubts {
  double held = 0;     ///< there is a fit at all; even a clear one may be wrong
  double fallen = 0;   ///< it has less support than usual
  double failing = 0;  ///< the present frame speaks against it
  double missing = 0;  ///< the mass on "absent"
  double fresh = 0;    ///< it has lately been found, or is not believed
  double link = 0;     ///< one of its links fits badly
  double vague = 0;    ///< the images fix it poorly, so that it may stick, or turn the wrong way
};

/// What a proposer is asked with.
struct Request {
  const Situation& now;
  const Fit& fit;     ///< of the subject's best hypothesis; the subject is absent from it where there is none
  const Plan& plan;   ///< by which that was made
  std::size_t round;  ///< how often it has been asked before
  Trials& trials;
  Relocaliser& relocaliser;
  SearchProgress& progress;  ///< of the view's search
};

/// Offers starts, and decides nothing.
struct Proposer {
  Doubts gains;  ///< how many times in a frame it is worth asking, for each doubt in full
  double cost;   ///< in refinements of the subject
  void (*propose)(const Request& request, std::vector<Start>& starts);
  bool searches = false;     ///< it is left out where lost bodies are not to be searched for
  bool each_camera = false;  ///< it is asked for each camera, and not only for the best

  double gain(const Doubts& doubts) const;
};

std::span<const Proposer> proposers();
/// What a first pose meets, in this order, whatever the budget.
std::span<const Proposer> first_proposers();
/// What a pose meets that has just been found: the like poses of its shape.
const Proposer& symmetric_proposer();

}  // namespace edgepose
