#pragma once

#include <span>
#include <string>
#include <string_view>

namespace edgepose {

/// The text as HTML, in which no character of it has a meaning.
std::string html_text(std::string_view text);

struct PlotPoint {
  double time = 0;
  double value = 0;  ///< NaN for a gap
  double sigma = 0;  ///< NaN or 0 for no band
};

/// A figure with a line over time and a band of two sigmas to each side. There must be a point. The
/// values' axis spans `least_span` or more, so that noise does not look like motion.
std::string svg_plot(std::string_view title, std::string_view unit, std::span<const PlotPoint> points,
                     double least_span);

}  // namespace edgepose
