#include "app/ui/widgets/plot.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <limits>

#include "app/ui/widgets/widgets.hpp"

namespace edgepose::ui {
namespace {

constexpr Interval kEmptyInterval{std::numeric_limits<double>::infinity(), -std::numeric_limits<double>::infinity()};

double span(const Interval& interval) { return interval.high - interval.low; }

void widen(Interval& interval, double value) {
  if (std::isfinite(value)) interval = {std::min(interval.low, value), std::max(interval.high, value)};
}

/// Never empty, nor so narrow that its ticks would read alike.
Interval padded(const Interval& interval, double share) {
  if (interval.low > interval.high) return {0, 1};
  const double least = span(interval) > 0 ? std::max(1e-3, 1e-6 * std::abs(interval.high)) : 1;
  const double margin = std::max(span(interval) * share, (least - span(interval)) / 2);
  return {interval.low - margin, interval.high + margin};
}

struct Tick {
  double value = 0;
  std::string label;
};

/// At multiples of 1, 2 or 5 times a power of ten; at most `count` + 1 of them.
std::vector<Tick> ticks(const Interval& interval, float count) {
  const double rough = span(interval) / std::max(count, 2.F);
  const double power = std::pow(10, std::floor(std::log10(rough)));
  const double step = power * (rough > 5 * power ? 10 : rough > 2 * power ? 5 : rough > power ? 2 : 1);
  const int decimals = std::clamp(static_cast<int>(-std::floor(std::log10(step) + 1e-9)), 0, 6);
  std::vector<Tick> out;
  const double first = std::ceil(interval.low / step);
  for (int i = 0; (first + i) * step <= interval.high && i < 100; ++i) {
    const double value = (first + i) * step + 0.0;  // The sum turns -0 into 0.
    out.push_back({value, fmt::format("{:.{}f}", value, decimals)});
  }
  return out;
}

/// Maps values to the screen.
struct Axes {
  ImRect box;
  Interval x;
  Interval y;
  bool x_falls = false;

  ImVec2 at(double x_value, double y_value) const {
    // Far outside the box, floats lose the direction of a line.
    const auto share = [](double value, const Interval& interval) {
      return static_cast<float>(std::clamp((value - interval.low) / span(interval), -100.0, 100.0));
    };
    const float across = share(x_value, x);
    return {ImLerp(box.Min.x, box.Max.x, x_falls ? 1 - across : across),
            ImLerp(box.Max.y, box.Min.y, share(y_value, y))};
  }
};

Interval y_interval(const Plot& plot, const std::vector<const Series*>& shown, const Interval& x) {
  Interval lines = kEmptyInterval;
  std::vector<double> sigmas;
  for (const Series* series : shown) {
    for (const PlotPoint& point : series->points) {
      if (std::isnan(point.x) || point.x < x.low || point.x > x.high) continue;
      widen(lines, point.y);
      if (point.sigma > 0 && std::isfinite(point.sigma)) sigmas.push_back(point.sigma);
    }
  }
  if (!sigmas.empty()) {
    // Room for the usual band only: that of a first or a doubtful frame would flatten the line.
    const auto usual = sigmas.begin() + std::ssize(sigmas) * 3 / 4;
    std::ranges::nth_element(sigmas, usual);
    lines = {lines.low - kBandSigmas * *usual, lines.high + kBandSigmas * *usual};
  }
  if (plot.from_zero) widen(lines, 0);
  Interval out = padded(lines, 0.08);
  if (plot.from_zero) out.low = 0;
  return out;
}

void draw_series(const Series& series, const Axes& axes) {
  ImDrawList& list = *ImGui::GetWindowDrawList();
  std::vector<ImVec2> line;
  const auto finish_line = [&] {
    if (line.size() == 1) list.AddCircleFilled(line[0], px(1.5F), series.ink);
    list.AddPolyline(line.data(), static_cast<int>(line.size()), series.ink, 0, px(1.5F));
    line.clear();
  };
  const PlotPoint* last = nullptr;
  for (const PlotPoint& point : series.points) {
    if (!std::isfinite(point.x + point.y)) {
      finish_line();
      last = nullptr;
      continue;
    }
    const ImVec2 place = axes.at(point.x, point.y);
    if (last != nullptr && ImLengthSqr(place - line.back()) < 2) continue;
    if (last != nullptr && last->sigma > 0 && point.sigma > 0) {
      const auto edge = [&](const PlotPoint& p, double side) {
        return axes.at(p.x, p.y + side * kBandSigmas * p.sigma);
      };
      // Smoothed edges would show the seams between the pieces.
      list.Flags &= ~ImDrawListFlags_AntiAliasedFill;
      list.AddQuadFilled(edge(*last, 1), edge(point, 1), edge(point, -1), edge(*last, -1),
                         colour::faded(series.ink, 0.22F));
      list.Flags |= ImDrawListFlags_AntiAliasedFill;
    }
    line.push_back(place);
    last = &point;
  }
  finish_line();
}

/// Draws the title and the legend, and returns the series that are to be shown.
std::vector<const Series*> draw_legend(const Plot& plot, PlotView& view, ImRect strip) {
  const bool alone = std::ranges::count(plot.series, view.only, &Series::name) > 0 && plot.series.size() > 1;
  const float middle = strip.GetCenter().y;
  std::vector<const Series*> shown;
  for (std::size_t i = plot.series.size(); i-- > 0;) {
    const Series& series = plot.series[i];
    const bool on = !alone || series.name == view.only;
    if (on) shown.insert(shown.begin(), &series);
    if (plot.series.size() == 1) break;
    const ImRect entry = cut_right(strip, text_width(series.name, Font::kSmall) + px(24));
    const ItemScope scope(i);
    ImGui::SetCursorScreenPos(entry.Min);
    if (ImGui::InvisibleButton("legend", entry.GetSize())) view.only = alone && on ? "" : series.name;
    tooltip("Click to show this alone, or all again");
    ImGui::GetWindowDrawList()->AddCircleFilled({entry.Min.x + px(15), middle}, px(3),
                                                on ? series.ink : colour::kHovered);
    text_at({entry.Max.x, middle}, series.name, on ? colour::kText : colour::kMuted, Font::kSmall, {1, 0.5F});
  }
  const std::string title =
      elided(plot.title, strip.GetWidth() - text_width(plot.unit, Font::kSmall) - px(6), Font::kSmall);
  text_at({strip.Min.x, middle}, title, colour::kText, Font::kSmall, {0, 0.5F});
  text_at({strip.Min.x + text_width(title, Font::kSmall) + px(6), middle}, plot.unit, colour::kMuted, Font::kSmall,
          {0, 0.5F});
  return shown;
}

void draw_grid(const Plot& plot, const Axes& axes, const std::vector<Tick>& y_ticks) {
  ImDrawList& list = *ImGui::GetWindowDrawList();
  const ImRect& box = axes.box;
  list.AddRectFilled(box.Min, box.Max, colour::kCanvas, px(3));
  const ImU32 faint = colour::faded(colour::kRule, 0.7F);
  for (const Tick& tick : y_ticks) {
    const float y = std::floor(axes.at(0, tick.value).y);
    list.AddLine({box.Min.x, y}, {box.Max.x, y}, faint);
    text_at({box.Min.x - px(6), y}, tick.label, colour::kMuted, Font::kSmall, {1, 0.5F});
  }
  const std::string name = plot.x_unit.empty() ? plot.x_name : fmt::format("{}, {}", plot.x_name, plot.x_unit);
  const float name_left = box.Max.x - text_width(name, Font::kSmall);
  text_at({name_left, box.Max.y + px(3)}, name, colour::kMuted, Font::kSmall);
  for (const Tick& tick : ticks(axes.x, box.GetWidth() / px(48))) {
    const float x = std::floor(axes.at(tick.value, 0).x);
    list.AddLine({x, box.Min.y}, {x, box.Max.y}, faint);
    if (x + text_width(tick.label, Font::kSmall) / 2 + px(6) > name_left) continue;
    text_at({x, box.Max.y + px(3)}, tick.label, colour::kMuted, Font::kSmall, {0.5F, 0});
  }
}

void mark_point(const std::vector<const Series*>& shown, std::size_t index, const Axes& axes, ImU32 ink) {
  ImDrawList& list = *ImGui::GetWindowDrawList();
  for (const Series* series : shown) {
    const PlotPoint& point = series->points[index];
    if (!std::isfinite(point.x)) return;
    const float x = std::floor(axes.at(point.x, 0).x);
    if (series == shown.front()) list.AddLine({x, axes.box.Min.y}, {x, axes.box.Max.y}, ink);
    if (std::isfinite(point.y)) list.AddCircleFilled(axes.at(point.x, point.y), px(3), series->ink);
  }
}

void read_out(const Plot& plot, const std::vector<const Series*>& shown, const Axes& axes) {
  std::optional<std::size_t> nearest;
  float least = FLT_MAX;
  for (std::size_t i = 0; i < shown.front()->points.size(); ++i) {
    const PlotPoint& point = shown.front()->points[i];
    const ImVec2 miss = axes.at(point.x, point.y) - ImGui::GetMousePos();
    // Height only decides between points at one x, where a curve doubles back.
    const float distance = std::abs(miss.x) + 0.05F * std::abs(miss.y);
    if (distance < least) {
      least = distance;
      nearest = i;
    }
  }
  if (!nearest) return;
  mark_point(shown, *nearest, axes, colour::kMuted);
  ImGui::SetNextWindowSize({px(250), 0});
  ImGui::BeginTooltip();
  fact(plot.x_name,
       fmt::format("{} {}", format_number(shown.front()->points[*nearest].x, span(axes.x) / 100), plot.x_unit));
  for (const Series* series : shown) {
    const PlotPoint& point = series->points[*nearest];
    const double resolution = point.sigma > 0 ? point.sigma : span(axes.y) / 10;
    const std::string spread = point.sigma > 0 ? " ± " + format_number(point.sigma, resolution) : "";
    fact(series->name, fmt::format("{}{} {}", format_number(point.y, resolution), spread, plot.unit), series->ink);
  }
  ImGui::EndTooltip();
}

void zoom_and_pan(const Axes& axes, const Interval& whole, PlotView& view) {
  constexpr double kZoomPerNotch = 1.3;
  constexpr double kMostZoom = 1e4;
  const ImGuiIO& io = ImGui::GetIO();
  Interval x = axes.x;
  if (ImGui::IsItemHovered() && io.MouseWheel != 0) {
    const float across = (io.MousePos.x - axes.box.Min.x) / axes.box.GetWidth();
    const double pivot = x.low + span(x) * (axes.x_falls ? 1 - across : across);
    const double factor = std::max(std::pow(kZoomPerNotch, -io.MouseWheel), span(whole) / span(x) / kMostZoom);
    x = {pivot + (x.low - pivot) * factor, pivot + (x.high - pivot) * factor};
    view.x = x;
  }
  if (ImGui::IsItemActive() && view.x) {
    const double shift = span(x) * io.MouseDelta.x / axes.box.GetWidth() * (axes.x_falls ? 1 : -1);
    view.x = {x.low + shift, x.high + shift};
  }
  if (span(x) >= span(whole) || (ImGui::IsItemHovered() && ImGui::IsMouseDoubleClicked(ImGuiMouseButton_Left))) {
    view.x.reset();
  }
}

}  // namespace

std::string format_number(double value, double resolution) {
  if (!std::isfinite(value)) return "–";
  const double digits = resolution > 0 ? 1 - std::floor(std::log10(resolution)) : 2;
  return fmt::format("{:.{}f}", value, static_cast<int>(std::clamp(digits, 0.0, 4.0)));
}

void draw_plot(const Plot& plot, PlotView& view, const ImRect& area) {
  Axes axes{area, {}, {}, plot.x_falls};
  const std::vector<const Series*> shown = draw_legend(plot, view, cut_top(axes.box, px(22)));
  cut_bottom(axes.box, px(18));
  if (shown.empty()) return;
  Interval whole = kEmptyInterval;
  for (const PlotPoint& point : shown.front()->points) widen(whole, point.x);
  whole = padded(whole, 0.005);
  axes.x = view.x.value_or(whole);
  axes.y = y_interval(plot, shown, axes.x);
  const std::vector<Tick> y_ticks = ticks(axes.y, axes.box.GetHeight() / px(20));
  float margin = px(24);
  for (const Tick& tick : y_ticks) margin = std::max(margin, text_width(tick.label, Font::kSmall));
  cut_left(axes.box, margin + px(6));
  if (axes.box.GetWidth() < 1 || axes.box.GetHeight() < 1) return;

  draw_grid(plot, axes, y_ticks);
  ImGui::SetCursorScreenPos(axes.box.Min);
  ImGui::InvisibleButton("plot", axes.box.GetSize());
  const bool hovered = ImGui::IsItemHovered();
  zoom_and_pan(axes, whole, view);
  ImGui::PushClipRect(axes.box.Min, axes.box.Max, true);
  for (const Series* series : shown) draw_series(*series, axes);
  if (plot.present) mark_point(shown, *plot.present, axes, colour::kHovered);
  if (hovered) read_out(plot, shown, axes);
  ImGui::PopClipRect();
}

}  // namespace edgepose::ui
