#pragma once

#include <filesystem>
#include <memory>

#include "capture/source.hpp"
#include "geometry/frame.hpp"
#include "model/scene.hpp"
#include "result/result.hpp"

namespace edgepose {

/// A file or a folder that is whole only at the end of a run. One that is not finished leaves nothing behind.
class Export {
 public:
  Export() = default;
  virtual ~Export() = default;
  Export(const Export&) = delete;
  Export& operator=(const Export&) = delete;

  /// The scene keeps its counts of cameras, bodies and joints from call to call.
  virtual void write(const Scene& scene, const FrameSet& frames, const FrameResult& result) = 0;
  /// After one frame at least. `notices` has what the user has been told, and gets what they should know of the file.
  virtual void finish(std::vector<std::string>& notices) = 0;
};

struct ExportSubject {
  const Scene& scene;
  const std::vector<SourceInfo>& sources;
  std::optional<std::size_t> reference;  ///< the body in whose frame the poses are wanted
};

// docs/exports.md describes them. Each throws InputError where it could not be written.
std::unique_ptr<Export> bop_export(const std::filesystem::path& folder, const ExportSubject& subject);
std::unique_ptr<Export> gltf_export(const std::filesystem::path& path, const ExportSubject& subject);
std::unique_ptr<Export> report_export(const std::filesystem::path& path, const ExportSubject& subject);

}  // namespace edgepose
