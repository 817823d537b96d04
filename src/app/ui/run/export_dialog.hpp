#pragma once

#include "app/ui/run/exporter.hpp"
#include "app/ui/run/run.hpp"

namespace edgepose::ui {

/// Asks what to export and where to, and then shows the progress.
class ExportDialog {
 public:
  /// `then` follows an export that has succeeded.
  void open(Action then = {});
  /// `name` is the scene's, from which the file's is suggested.
  void draw(Run& run, const std::string& name);
  bool busy() const { return exporter_.has_value(); }

 private:
  void draw_choices(Run& run, const std::string& name);
  void start(const Run& run, const std::filesystem::path& path);
  void draw_progress(Run& run);

  ExportFormat format_ = ExportFormat::kCsv;
  bool whole_clip_ = true;
  bool relative_ = true;
  bool opening_ = false;
  Action then_;
  std::optional<Exporter> exporter_;
  bool progress_opening_ = false;
};

}  // namespace edgepose::ui
