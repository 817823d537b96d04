#pragma once

#include "edgepose/search/template_search.hpp"
#include "edgepose/tracking/colour_model.hpp"
#include "edgepose/tracking/view_library.hpp"

namespace edgepose {

struct SpotQuery {
  const Image& image;
  const Lens& lens;
  const ColourModel& colours;
  const Shape& shape;
  Pose last;        ///< camera_from_shape when it was last sure
  double turn = 0;  ///< radians that it may have turned since
  int attempt = 0;  ///< counts up from frame to frame; each takes its share of the farther views and of the image
};

/// Looks for a shape anywhere in an image, with a fixed amount of work.
class Spotter {
 public:
  /// A few distinct guesses at camera_from_shape, the best first.
  std::vector<Pose> spot(const SpotQuery& query, ViewLibrary& library);

 private:
  struct Sighting {
    Mat3 facing;
    Vec2 pixel;
    double range = 0;
    double score = 0;
  };

  void try_view(const SpotQuery& query, const ViewTemplate& view, double most_roll, double range);
  std::vector<Pose> best_sightings(const SpotQuery& query);

  SiteSampler sampler_{make_cpu_visibility()};
  ResponseMaps maps_;
  SearchWindow window_;
  Mat3 last_facing_;
  std::vector<ResponseMaps::Probe> probes_;
  std::vector<Sighting> sightings_;
};

}  // namespace edgepose
