#include <algorithm>
#include <cmath>
#include <opencv2/imgproc.hpp>

#include "base/wording.hpp"
#include "geometry/image_mat.hpp"
#include "io/calibration/calibration_file.hpp"
#include "io/results/result_rows.hpp"
#include "session/exports/attitude.hpp"
#include "session/exports/encoding.hpp"
#include "session/exports/export.hpp"
#include "session/exports/svg_plot.hpp"
#include "session/overlay.hpp"

namespace edgepose {
namespace {

// These bound the file and the memory for a run of any length.
constexpr std::size_t kMostPlotPoints = 1024;
constexpr std::size_t kMostPlottedSubjects = 24;
constexpr std::size_t kMostOverlays = 6;
constexpr double kWidestOverlay = 960;  ///< pixels
constexpr double kLeastSpan = 0.1;      ///< of a plot, in its unit
constexpr double kLargestPart = 2;      ///< a radius in metres; beyond it, lengths are shown in metres

constexpr std::string_view kReportStyle = R"(
body{font:15px/1.5 system-ui,sans-serif;color:#1c2330;background:#fff;max-width:1140px;margin:0 auto;padding:24px}
h1{font-size:26px;margin:0}h2{font-size:19px;margin:32px 0 8px}h1,h2,td,li,p,summary{overflow-wrap:anywhere}
table{border-collapse:collapse;width:100%}th,td{text-align:left;padding:5px 16px 5px 0;border-bottom:1px solid #e3e6ec}
th,figcaption span,.quiet{color:#5c6678;font-weight:400}td.bar{width:45%}td svg{display:block;width:100%;height:14px}
summary{font-weight:600;cursor:pointer;margin:8px 0}figure{margin:0}figcaption{font-size:13px;font-weight:600}
.figures{display:grid;grid-template-columns:repeat(auto-fill,minmax(330px,1fr));gap:12px 20px}
img,figure svg{width:100%;display:block}text{font-size:11px;fill:#5c6678}.x{text-anchor:middle}
.y{text-anchor:end;dominant-baseline:middle}.grid{stroke:#e3e6ec}.band{fill:#2f6fde;opacity:.2}
.line{fill:none;stroke:#2f6fde;stroke-width:1.3;stroke-linejoin:round;stroke-linecap:round}
.tracking{fill:#1e9e5a;color:#167a45}.weak{fill:#f0a81e;color:#9a6700}.lost{fill:#c9372c;color:#c9372c}
)";

/// Keeps every item, then every second, every fourth and so on, so that they are spread over all that came.
template <typename Item>
class Thinned {
 public:
  explicit Thinned(std::size_t most) : most_(most) {}

  /// Counts an item, and says whether it is one to add().
  bool wants_next() { return count_++ % stride_ == 0; }
  void add(Item item) {
    items_.push_back(std::move(item));
    if (items_.size() <= most_) return;
    for (std::size_t i = 1; 2 * i < items_.size(); ++i) items_[i] = std::move(items_[2 * i]);
    items_.resize((items_.size() + 1) / 2);
    stride_ *= 2;
  }

  const std::vector<Item>& items() const { return items_; }
  std::int64_t stride() const { return stride_; }

 private:
  std::size_t most_;
  std::int64_t count_ = 0;
  std::int64_t stride_ = 1;
  std::vector<Item> items_;
};

/// Something that is plotted, in the unit that it is shown in.
struct ReportSeries {
  std::string title;
  std::string unit;
  double factor = 1;
  Thinned<PlotPoint> points{kMostPlotPoints};
  double last = NAN;

  void add(double time, double value, double sigma = NAN) {
    value *= factor;
    // An angle goes on past half a turn, rather than jump.
    if (unit == "degrees" && std::isfinite(last)) value = last + std::remainder(value - last, 360.0);
    if (std::isfinite(value)) last = value;
    if (points.wants_next()) points.add({time, value, factor * sigma});
  }
  std::string html() const { return svg_plot(title, unit, points.items(), unit == "m" ? kLeastSpan / 10 : kLeastSpan); }
};

/// The statuses of one subject over a run of any length, in slots that each keep their worst.
class StatusStrip {
 public:
  void add(Status status) {
    ++counts_.at(static_cast<std::size_t>(status));
    if (frames_++ % stride_ == 0) slots_.push_back(status);
    slots_.back() = std::max(slots_.back(), status);
    if (slots_.size() < kMostPlotPoints || frames_ % stride_ != 0) return;
    for (std::size_t i = 0; 2 * i < slots_.size(); ++i) slots_[i] = std::max(slots_[2 * i], slots_[2 * i + 1]);
    slots_.resize(slots_.size() / 2);
    stride_ *= 2;
  }

  std::string table_cells() const {
    std::string html;
    for (const std::int64_t count : counts_) html += fmt::format("<td>{}</td>", count);
    html += fmt::format(R"(<td class="bar"><svg viewBox="0 0 {} 1" preserveAspectRatio="none">)", slots_.size());
    for (auto from = slots_.begin(); from != slots_.end();) {
      const auto to = std::find_if(from, slots_.end(), [&](Status status) { return status != *from; });
      html += fmt::format(R"(<rect class="{0}" x="{1}" width="{2}" height="1"><title>{0}</title></rect>)",
                          to_string(*from), from - slots_.begin(), to - from);
      from = to;
    }
    return html + "</svg></td>";
  }

 private:
  std::array<std::int64_t, 3> counts_{};  ///< by Status
  std::vector<Status> slots_;
  std::int64_t frames_ = 0;
  std::int64_t stride_ = 1;
};

/// Two sets of roll, pitch and yaw give each rotation. With the one that is nearer to the last, a pitch goes on past a
/// quarter turn, and the other two do not jump by half a turn there.
Vec3 angles_near(const Vec3& angles, const Vec3& last) {
  const Vec3 others(angles[0] + kPi, kPi - angles[1], angles[2] + kPi);
  const auto distance = [&](const Vec3& from) {
    double sum = 0;
    for (int i = 0; i < 3; ++i) sum += std::abs(std::remainder(from[i] - last[i], 2 * kPi));
    return sum;
  };
  return distance(others) < distance(angles) ? others : angles;
}

std::string figures_of(std::span<const ReportSeries> all) {
  std::string html;
  for (const ReportSeries& series : all) html += series.html();
  return R"(<div class="figures">)" + html + "</div>\n";
}

class ReportExport final : public Export {
 public:
  ReportExport(std::filesystem::path path, const ExportSubject& subject)
      : path_(std::move(path)),
        scene_(subject.scene),
        sources_(subject.sources),
        reference_(subject.reference),
        subjects_(subjects_of(scene_, reference_)),
        statuses_(subjects_.size()),
        joint_columns_(joint_columns(scene_)),
        strains_(scene_.joints.size()) {
    const bool large =
        std::ranges::any_of(scene_.bodies, [](const Body& body) { return body.model->radius() > kLargestPart; });
    const std::string length = large ? "m" : "mm";
    const double per_metre = large ? 1 : 1000;
    std::vector<ReportSeries> motion;
    for (const char* name : {"x", "y", "z"}) motion.push_back({name, length, per_metre});
    for (const char* name : {"roll", "pitch", "yaw"}) motion.push_back({name, "degrees", 1 / kDegree});
    for (const char* name : {"vx", "vy", "vz"}) motion.push_back({name, length + "/s", per_metre});
    for (const char* name : {"wx", "wy", "wz"}) motion.push_back({name, "degrees/s", 1 / kDegree});
    motion.insert(motion.end(), {{"quality", "", 1}, {"visible", "%", 100}, {"residual", "px", 1}});
    motions_.assign(std::min(subjects_.size(), kMostPlottedSubjects), motion);
    for (const JointColumn& column : joint_columns_) {
      joints_.push_back(
          {column.name, column.is_length ? length : "degrees", column.is_length ? per_metre : 1 / kDegree});
    }
    for (const Camera& camera : scene_.cameras) focal_lengths_.push_back({"focal length of " + camera.name, "px"});
  }

  void write(const Scene& scene, const FrameSet& frames, const FrameResult& result) override {
    if (frames_++ == 0) first_index_ = result.index;
    // A source's time may step back.
    if (frames_ > 1) elapsed_ += std::max(result.time - last_.time, 0.0);
    last_ = result;
    for (std::size_t s = 0; s < subjects_.size(); ++s) {
      const ResultRow row = row_of(subjects_[s], result, reference_);
      statuses_[s].add(row.status);
      if (s < motions_.size()) add_motion(row, motions_[s]);
    }
    for (std::size_t i = 0; i < joints_.size(); ++i) {
      const JointResult& joint = result.joints[joint_columns_[i].joint];
      const int value = joint_columns_[i].value;
      joints_[i].add(elapsed_, joint.known ? joint.values[value] : NAN, joint.sigmas[value]);
    }
    for (std::size_t j = 0; j < strains_.size(); ++j) strains_[j].add(result.joints[j]);
    for (std::size_t c = 0; c < focal_lengths_.size(); ++c) {
      const CameraResult& camera = result.cameras[c];
      focal_lengths_[c].add(elapsed_, camera.lens.fx, camera.lens.fx * camera.lens_sigma[0]);
    }
    if (overlays_.wants_next()) overlays_.add(overlay_figure(scene, frames, result));
  }

  void finish(std::vector<std::string>& notices) override {
    const std::string title = html_text(std::filesystem::path(sources_.front().name).filename().string());
    std::string html = fmt::format(
        "<!doctype html>\n<html lang=\"en\"><head><meta charset=\"utf-8\">"
        "<meta name=\"viewport\" content=\"width=device-width\"><title>{0} - "
        "edgepose</title>\n<style>{1}</style></head>"
        "<body>\n<h1>{0}</h1>\n<p class=\"quiet\">Frames {2} to {3}, {4:.1f} s, tracked by edgepose {5}. Poses are in "
        "the "
        "frame of {6}.</p>\n",
        title, kReportStyle, first_index_, last_.index, elapsed_, EDGEPOSE_VERSION,
        html_text(parent_name(scene_, reference_)));
    html += status_section() + "<h2>Notices</h2>\n";
    for (const std::string& notice : notices) html += "<p>" + html_text(notice) + "</p>\n";
    if (notices.empty()) html += "<p class=\"quiet\">None.</p>\n";
    html += "<h2>Overlays</h2>\n<div class=\"figures\">";
    for (const std::string& figure : overlays_.items()) html += figure;
    html += "</div>\n" + motion_section() + joint_section() + lens_section();
    write_export(path_, html + "</body></html>\n");
  }

 private:
  /// In the order of the constructor.
  void add_motion(const ResultRow& row, std::vector<ReportSeries>& motion) const {
    auto series = motion.begin();
    const auto add = [&](double value, double sigma = NAN) {
      (series++)->add(elapsed_, row.estimate ? value : NAN, sigma);
    };
    const Estimate estimate = row.estimate.value_or(Estimate{});
    const Attitude attitude = attitude_of(estimate.pose.rotation, estimate.covariance.bottomRightCorner<3, 3>());
    for (int i = 0; i < 3; ++i) add(estimate.pose.translation[i], std::sqrt(estimate.covariance(i, i)));
    const Vec3 angles = angles_near(attitude.angles, kDegree * Vec3(series[0].last, series[1].last, series[2].last));
    for (int i = 0; i < 3; ++i) add(angles[i], attitude.sigmas[i]);
    // A link's sigmas leave out what its joints say, and are many times too wide.
    const bool linked =
        row.subject->kind == RowSubject::Kind::kBody && std::ranges::any_of(scene_.joints, [&](const Joint& joint) {
          return joint.parent == row.subject->index || joint.child == row.subject->index;
        });
    for (int i = 0; i < 6; ++i) add(row.velocity ? (*row.velocity)[i] : NAN, linked ? NAN : row.velocity_sigma[i]);
    add(row.evidence->quality);
    add(row.evidence->visible);
    add(row.evidence->inliers > 0 ? row.evidence->rms_px : NAN);
  }

  std::string overlay_figure(const Scene& scene, const FrameSet& frames, const FrameResult& result) const {
    const Image overlay = draw_overlay(scene, frames, result);
    const double shrink = std::min(1.0, kWidestOverlay / std::max(overlay.width, overlay.height));
    cv::Mat small;
    cv::resize(to_mat(overlay), small,
               {std::max(1, cvRound(shrink * overlay.width)), std::max(1, cvRound(shrink * overlay.height))}, 0, 0,
               cv::INTER_AREA);
    return fmt::format(
        "<figure><figcaption>Frame {0} <span>{1:.2f} s</span></figcaption>"
        "<img alt=\"The models drawn on frame {0}\" src=\"data:image/jpeg;base64,{2}\"></figure>\n",
        result.index, elapsed_, base64(jpeg_bytes(small)));
  }

  std::string status_section() const {
    std::string html =
        "<h2>Status</h2>\n<table><tr><th></th><th class=\"tracking\">tracking</th><th class=\"weak\">weak</th>"
        "<th class=\"lost\">lost</th><th>from the first frame to the last</th></tr>\n";
    for (std::size_t s = 0; s < subjects_.size(); ++s) {
      html += fmt::format("<tr><td>{}</td>{}</tr>\n", html_text(subjects_[s].name), statuses_[s].table_cells());
    }
    return html + "</table>\n";
  }

  std::string motion_section() const {
    if (motions_.empty()) return "";
    std::string html =
        "<h2>Motion</h2>\n<p class=\"quiet\">Bands reach two standard deviations to each side. The rotation is "
        "Rz(yaw) Ry(pitch) Rx(roll).";
    if (const std::int64_t stride = motions_.front().front().points.stride(); stride > 1) {
      html += fmt::format(" One frame in {} is plotted.", stride);
    }
    if (motions_.size() < subjects_.size()) html += fmt::format(" Only the first {} bodies are.", motions_.size());
    html += "</p>\n";
    for (std::size_t s = 0; s < motions_.size(); ++s) {
      html += fmt::format("<details{}><summary>{}</summary>\n{}</details>\n", s == 0 ? " open" : "",
                          html_text(subjects_[s].name), figures_of(motions_[s]));
    }
    return html;
  }

  std::string joint_section() const {
    std::string html;
    for (std::size_t j = 0; j < strains_.size(); ++j) {
      if (strains_[j].frames == 0) continue;
      html +=
          fmt::format("<p class=\"lost\">{} was {}.</p>\n", html_text(scene_.joints[j].name), strains_[j].in_words());
    }
    if (!joints_.empty()) html += figures_of(joints_);
    return html.empty() ? "" : "<h2>Joints</h2>\n" + html;
  }

  std::string lens_section() const {
    std::string html =
        "<h2>Lens</h2>\n<table><tr><th>camera</th><th>source</th><th>size</th><th>fx, fy</th><th>centre</th>"
        "<th>distortion</th><th>exposure, read-out</th><th>known from</th></tr>\n";
    std::vector<ReportSeries> estimated;
    for (std::size_t c = 0; c < scene_.cameras.size(); ++c) {
      const Camera& camera = scene_.cameras[c];
      const CameraResult& last = last_.cameras[c];
      const Lens& lens = last.lens;
      std::string distortion;
      for (const double term : distortion_coefficients(lens)) distortion += fmt::format("{:.4g} ", term);
      const bool refined = camera.unknown_lens || camera.refine.any();
      if (refined) estimated.push_back(focal_lengths_[c]);
      html += fmt::format(
          "<tr><td>{}</td><td>{}</td><td>{} &times; {}</td><td>{:.1f}, {:.1f}{}</td><td>{:.1f}, {:.1f}</td><td>{}</td>"
          "<td>{:.1f}, {:.1f} ms</td><td>{}</td></tr>\n",
          html_text(camera.name), html_text(std::filesystem::path(sources_[c].name).filename().string()), lens.width,
          lens.height, lens.fx, lens.fy,
          last.lens_sigma[0] > 0 ? fmt::format(" &plusmn; {:.1f}", lens.fx * last.lens_sigma[0]) : "", lens.cx, lens.cy,
          distortion.empty() ? "none" : distortion, 1000 * last.exposure, 1000 * last.readout,
          refined               ? "the footage"
          : camera.guessed_lens ? "a field of view"
                                : "a calibration");
    }
    return html + "</table>\n" + (estimated.empty() ? "" : "<br>" + figures_of(estimated));
  }

  std::filesystem::path path_;
  Scene scene_;
  std::vector<SourceInfo> sources_;
  std::optional<std::size_t> reference_;
  std::vector<RowSubject> subjects_;
  std::vector<StatusStrip> statuses_;               ///< for each subject
  std::vector<std::vector<ReportSeries>> motions_;  ///< for the first subjects
  std::vector<JointColumn> joint_columns_;
  std::vector<ReportSeries> joints_;  ///< for each of those
  std::vector<StrainTally> strains_;
  std::vector<ReportSeries> focal_lengths_;
  Thinned<std::string> overlays_{kMostOverlays};
  FrameResult last_;
  std::int64_t frames_ = 0;
  std::int64_t first_index_ = 0;
  double elapsed_ = 0;  ///< seconds since the first frame
};

}  // namespace

std::unique_ptr<Export> report_export(const std::filesystem::path& path, const ExportSubject& subject) {
  return std::make_unique<ReportExport>(path, subject);
}

}  // namespace edgepose
