#pragma once

#include <optional>
#include <string>
#include <vector>

#include "app/ui/widgets/theme.hpp"

namespace edgepose::ui {

/// A y that is not a number breaks the line; such a sigma leaves the band out.
struct PlotPoint {
  double x = 0;
  double y = 0;
  double sigma = 0;
};

struct Series {
  std::string name;
  ImU32 ink = colour::kBright;
  std::vector<PlotPoint> points = {};  ///< all series of a plot have the same x values
};

struct Plot {
  std::string title;
  std::string unit;
  std::string x_name = "time";
  std::string x_unit = "s";
  std::vector<Series> series = {};
  std::optional<std::size_t> present = {};  ///< the point of the frame on show
  bool from_zero = false;                   ///< the y axis starts at 0
  bool x_falls = false;                     ///< x grows to the left, as the range of an approach
};

struct Interval {
  double low = 0;
  double high = 0;
};

/// What the user has done to the plots of one page.
struct PlotView {
  std::optional<Interval> x;  ///< after zooming
  std::string only;           ///< the series that is shown alone in its plot
};

/// The band about a line reaches this many sigmas to each side: it holds the truth 95% of the time.
inline constexpr double kBandSigmas = 2;

/// The wheel zooms, a drag pans, a double click shows all again, and a click on the legend shows one series alone.
void draw_plot(const Plot& plot, PlotView& view, const ImRect& area);

/// With as many decimals as show two digits of `resolution`, but no more than four.
std::string format_number(double value, double resolution);

}  // namespace edgepose::ui
