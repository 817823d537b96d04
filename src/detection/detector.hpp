#pragma once

#include <filesystem>
#include <functional>
#include <limits>
#include <span>
#include <stop_token>

#include "geometry/image.hpp"
#include "model/scene.hpp"

namespace edgepose {

class SearchObserver;
class WorkerPool;
struct SquareMap;

/// What a model looks like from all sides. Immutable, so threads may share it.
class Templates;

/// Renders the templates, or reads them from `cache_folder` (empty for none). `progress` is told the share that is
/// done, on the calling thread, and what it throws passes through. Null only where `stop`, or the process, was asked to
/// stop.
std::shared_ptr<const Templates> prepare_templates(const Model& model, const std::filesystem::path& cache_folder = {},
                                                   const std::function<void(double)>& progress = {},
                                                   const std::stop_token& stop = {}, WorkerPool* pool = nullptr);

/// A picture at all sizes, with its depth. Immutable, so that all bodies and threads share one.
struct SearchFrame;

std::shared_ptr<const SearchFrame> prepare_frame(const Image& image, const Lens& lens, const DepthImage& depth = {},
                                                 const DepthCamera& depth_camera = {});

struct DetectOptions {
  std::optional<RangeLimits> range{};
  std::optional<Eigen::AlignedBox2d> box{};  ///< pixels; the model's centre lies within it
  /// For each colour_bin(), the log odds of the body against its background. Where it is empty, the model's own
  /// colours serve, if it has any and `model_colours` is set.
  std::span<const float> colour_odds{};
  bool model_colours = true;
  std::optional<Pose> last_camera_from_body{};  ///< ranges and places like its own are searched first
  std::size_t most = 30;                        ///< detections wanted
  /// How many places are searched, the likeliest first. A place is a patch of the image at one scale, and takes about
  /// 0.2 ms with all that follows from it. A VGA image has some 2,000.
  std::size_t budget = std::numeric_limits<std::size_t>::max();
  std::size_t cursor = 0;     ///< that of the Detections of the frame before, to carry its search on
  bool enclosed = false;      ///< the box was drawn round the body: it holds most of it, and not much else
  std::size_t instances = 1;  ///< how many of the body there may be
  /// Nats: once a pose has these odds, the less likely matches get no look.
  double enough = std::numeric_limits<double>::infinity();
  /// The ranges of the pixels that other bodies have explained. Those say nothing for or against this one.
  const SquareMap* claimed = nullptr;
  WorkerPool* pool = nullptr;  ///< the result is the same with any
  SearchObserver* observer = nullptr;
};

struct Detection {
  Pose camera_from_body;
  /// Nats: that the body is there, against that the picture only looks so. Other poses of the same thing are not
  /// weighed against it.
  double log_odds = 0;
  double visible = 0;  ///< the share of its outline that is in the picture, and neither claimed nor behind something
};

struct Detections {
  std::vector<Detection> found;  ///< the best first, and no two alike
  bool finished = false;         ///< the search has come to its last place, and `cursor` is 0 again
  std::size_t cursor = 0;
};

/// Proposes poses from a whole image, with no prior. The same arguments give the same result.
Detections detect(const Templates& templates, const SearchFrame& frame, const DetectOptions& options = {});

/// Moves a pose that is within a few pixels onto the picture, and weighs it as detect() weighs its best. It takes about
/// half a millisecond.
Detection examine(const Templates& templates, const SearchFrame& frame, const Pose& camera_from_body,
                  const DetectOptions& options = {});

/// Whether two poses look alike from the camera: no point of the model is drawn more than a few tenths of its radius
/// from where the other pose, under some symmetry, has it.
bool look_alike(const Templates& templates, const Pose& a, const Pose& b);

}  // namespace edgepose
