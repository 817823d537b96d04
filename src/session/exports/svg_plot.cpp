#include "session/exports/svg_plot.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <vector>

namespace edgepose {
namespace {

// The frame within a figure of 360 by 170 units.
constexpr double kPlotLeft = 52;
constexpr double kPlotRight = 348;
constexpr double kPlotTop = 6;
constexpr double kPlotBottom = 146;

/// Maps values to the figure's units.
struct PlotAxis {
  double low = 0;
  double high = 1;
  double from = 0;
  double to = 1;

  double at(double value) const { return from + (to - from) * std::clamp((value - low) / (high - low), 0.0, 1.0); }

  /// Three to eight round values.
  std::vector<double> ticks() const {
    const double rough = (high - low) / 3;
    const double decade = std::pow(10, std::floor(std::log10(rough)));
    const double step = decade * (rough >= 5 * decade ? 5 : rough >= 2 * decade ? 2 : 1);
    std::vector<double> values;
    constexpr int kMostTicks = 9;
    for (int i = 0; i < kMostTicks; ++i) {
      if (const double tick = (std::ceil(low / step) + i) * step; tick <= high) values.push_back(tick);
    }
    return values;
  }
};

/// Shows all values, and the band where it is as wide as usual: one vague frame must not flatten the line.
PlotAxis value_axis(std::span<const PlotPoint> points, double least_span) {
  double low = HUGE_VAL;
  double high = -HUGE_VAL;
  std::vector<double> sigmas{0};
  for (const PlotPoint& point : points) {
    if (!std::isfinite(point.value)) continue;
    low = std::min(low, point.value);
    high = std::max(high, point.value);
    if (std::isfinite(point.sigma)) sigmas.push_back(point.sigma);
  }
  if (low > high) low = high = 0;
  std::ranges::sort(sigmas);
  const double margin = std::max(
      {2.5 * sigmas[sigmas.size() / 2], 0.05 * (high - low), 1e-4 * std::abs(high), (least_span - (high - low)) / 2});
  return {low - margin, high + margin, kPlotBottom, kPlotTop};
}

}  // namespace

std::string html_text(std::string_view text) {
  std::string html;
  for (const char c : text) {
    const bool special = std::string_view("&<>\"'").find(c) != std::string_view::npos;
    html += special ? fmt::format("&#{};", static_cast<int>(c)) : std::string(1, c);
  }
  return html;
}

std::string svg_plot(std::string_view title, std::string_view unit, std::span<const PlotPoint> points,
                     double least_span) {
  const double start = points.front().time;
  const PlotAxis across{start, std::max(points.back().time, start + 1e-3), kPlotLeft, kPlotRight};
  const PlotAxis up = value_axis(points, least_span);
  std::string svg =
      fmt::format(R"(<figure><figcaption>{0} <span>{1}</span></figcaption><svg viewBox="0 0 360 170" role="img" )"
                  R"(aria-label="{0} over time">)",
                  html_text(title), html_text(unit));
  for (const double tick : up.ticks()) {
    svg += fmt::format(R"(<path class="grid" d="M{0} {1:.1f}H{2}"/><text x="{3}" y="{1:.1f}" class="y">{4:.6g}</text>)",
                       kPlotLeft, up.at(tick), kPlotRight, kPlotLeft - 6, tick);
  }
  for (const double tick : across.ticks()) {
    svg += fmt::format(R"(<text x="{:.1f}" y="{}" class="x">{:.6g} s</text>)", across.at(tick), kPlotBottom + 16, tick);
  }
  const auto is_known = [](const PlotPoint& point) { return std::isfinite(point.value); };
  std::string line;
  std::string band;
  for (auto from = std::ranges::find_if(points, is_known); from != points.end();) {
    const auto to = std::find_if_not(from, points.end(), is_known);
    const auto place = [&](const PlotPoint& point, double sigmas) {
      const double value = point.value + (point.sigma > 0 ? sigmas * point.sigma : 0);
      return fmt::format("{:.1f} {:.1f} ", across.at(point.time), up.at(value));
    };
    // The first point comes twice, so that a lone one shows as a dot.
    line += 'M' + place(*from, 0);
    for (auto point = from; point != to; ++point) line += place(*point, 0);
    if (std::any_of(from, to, [](const PlotPoint& point) { return point.sigma > 0; })) {
      band += 'M';
      for (auto point = from; point != to; ++point) band += place(*point, 2);
      for (auto point = to; point != from;) band += place(*--point, -2);
    }
    from = std::find_if(to, points.end(), is_known);
  }
  return svg + fmt::format(R"(<path class="band" d="{}"/><path class="line" d="{}"/></svg></figure>)", band, line) +
         '\n';
}

}  // namespace edgepose
