#pragma once

#include "evaluation/generator/draws.hpp"
#include "evaluation/generator/stage.hpp"

namespace edgepose::evaluation {

enum class Ware : std::uint8_t { kPart, kScan, kVessel, kBox };

/// A shape about the origin, and how it looks. The mesh of a scan has its colours, and some others have a designer's.
struct Article {
  Ware ware = Ware::kPart;
  Mesh mesh;
  Surface surface;
};

/// Printed parts, scanned figures, vessels and boxes.
std::vector<Article> draw_shelf(Random& random);

/// Toys, tools and vessels, with scans whose colours were taken in another light and lack the fine marks.
std::vector<Article> draw_household(Random& random);

/// The thing of which a mesh is the scan: a little fatter or leaner, with ridges and dents that the scanner missed.
Mesh draw_original(Random& random, Mesh scan);

/// Pale, dark or vivid, of any hue.
Surface draw_household_paint(Random& random);

}  // namespace edgepose::evaluation
