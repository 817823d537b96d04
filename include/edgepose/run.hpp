/// @file
/// Tracking in a scene's own videos, images and cameras. Part of <edgepose/edgepose.hpp>.
#pragma once

#include <chrono>
#include <edgepose/tracker.hpp>
#include <iterator>

namespace edgepose::v1 {

class Run;

/// What the command line adds to the Options, under the names of its flags. An empty path asks for no such file.
struct RunOptions {
  bool offline = false;  ///< the best trajectory of recorded footage; the first result waits for all of it
  std::optional<std::int64_t> frames{};      ///< stop after so many
  std::filesystem::path out{};               ///< the pose CSV
  std::filesystem::path jsonl{};             ///< JSON lines
  std::filesystem::path tum{};               ///< TUM trajectories
  std::filesystem::path joints{};            ///< the joints' values as CSV
  std::filesystem::path overlay{};           ///< a video with the models drawn on it
  std::filesystem::path record{};            ///< a folder for a recording that replays to the same poses
  std::filesystem::path save_calibration{};  ///< the lens as it is estimated at the end
  std::filesystem::path bop{};               ///< a folder for a BOP scene
  std::filesystem::path gltf{};              ///< the models and the cameras, animated
  std::filesystem::path report{};            ///< one HTML file
  std::filesystem::path mcap{};              ///< a ROS 2 bag
  bool ros2 = false;                         ///< publish the same, live
};

/// Opens a scene file and its sources. The results are exactly those of `edgepose track --headless`:
///
///     for (const edgepose::Result& result : edgepose::run("scene.yaml")) ...
///
/// Throws InputError.
EDGEPOSE_API Run run(const std::filesystem::path& scene, const Options& options = {},
                     const RunOptions& run_options = {});
/// The same for a scene in memory, whose cameras have sources.
EDGEPOSE_API Run run(const Scene& scene, const Options& options = {}, const RunOptions& run_options = {});

/// A scene being tracked: a range of results that can be passed once. The rules for threads are a Tracker's.
class Run {
 public:
  /// Does finish() in silence, and closes the sources.
  EDGEPOSE_API ~Run();
  /// Takes over another run.
  EDGEPOSE_API Run(Run&& other) noexcept;
  /// Takes over another run.
  EDGEPOSE_API Run& operator=(Run&& other) noexcept;

  /// Tracks the next frame, however long a camera takes to give it; empty at the end of the footage. Throws
  /// std::runtime_error where a video breaks off before its end.
  EDGEPOSE_API std::optional<Result> next();
  /// The same, but also empty if no frame came within about `patience`.
  EDGEPOSE_API std::optional<Result> next(std::chrono::milliseconds patience);
  /// Ends the run and completes its files, as the end of the footage does by itself. Returns the notices that no result
  /// has had. Throws std::runtime_error where a file cannot be written.
  EDGEPOSE_API std::vector<std::string> finish();
  /// Whether the run has ended.
  EDGEPOSE_API bool ended() const;

  /// A copy of a camera's picture in the last result's frame; without pixels where it had none. Throws InputError.
  EDGEPOSE_API Image image(std::size_t camera = 0) const;
  /// That picture in BGR, with the last result drawn on it. Throws InputError.
  EDGEPOSE_API Image draw(std::size_t camera = 0) const;

  /// Steps through the results with next().
  class Iterator {
   public:
    using iterator_category = std::input_iterator_tag;  ///< it passes once
    using value_type = Result;                          ///< one frame
    using difference_type = std::ptrdiff_t;             ///< counts frames
    using pointer = const Result*;                      ///< valid until the next step
    using reference = const Result&;                    ///< valid until the next step

    /// The present result.
    reference operator*() const { return *result_; }
    /// The present result.
    pointer operator->() const { return &*result_; }
    /// Tracks the next frame.
    Iterator& operator++() {
      result_ = run_->next();
      return *this;
    }
    /// Tracks the next frame.
    void operator++(int) { ++*this; }
    /// Whether both, or neither, are at the end.
    bool operator==(const Iterator& other) const { return result_.has_value() == other.result_.has_value(); }
    /// Whether just one is at the end.
    bool operator!=(const Iterator& other) const { return !(*this == other); }

   private:
    friend class Run;
    Run* run_ = nullptr;
    std::optional<Result> result_;
  };

  /// Tracks the next frame, and stands at it.
  Iterator begin() {
    Iterator first;
    first.run_ = this;
    return ++first;
  }
  /// Stands after the last frame.
  Iterator end() { return {}; }

 private:
  friend Run run(const std::filesystem::path& scene, const Options& options, const RunOptions& run_options);
  friend Run run(const Scene& scene, const Options& options, const RunOptions& run_options);
  struct State;
  explicit Run(std::unique_ptr<State> state);
  std::unique_ptr<State> state_;
};

}  // namespace edgepose::v1
