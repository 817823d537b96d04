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

}  // namespace edgepose::evaluation
