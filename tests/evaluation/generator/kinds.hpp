#pragma once

#include <span>
#include <string_view>

#include "evaluation/generator/draws.hpp"
#include "evaluation/generator/stage.hpp"

namespace edgepose::evaluation {

/// Raise it with every change that alters a clip: it names the folder in which clips are kept.
inline constexpr int kGeneratorVersion = 2;

enum class Subject {
  kPart,  ///< one rigid body, whose shape tells every pose from every other
  kLinkage,
  kSymmetric,  ///< only a first pose says which of several like poses is meant
};

/// One difficulty of real use.
struct Kind {
  std::string_view name;
  Subject subject;
  Stage (*draw)(Random& random, unsigned seed);  ///< variants take turns by the seed
};

std::span<const Kind> all_kinds();
/// Throws InputError.
const Kind& kind_named(std::string_view name);

Stage draw_stage(const Kind& kind, unsigned seed);

/// An arm whose six joints all move, with at least so many triangles in all.
Stage draw_arm(Random& random, unsigned seed, std::size_t least_triangles);

/// A part, printed with even seeds, that moves slowly before cartons and a wall full of rectangles.
Stage draw_shelf(Random& random, unsigned seed);

/// A printed cube before a board of markers, a plain cube, or twins; each is covered for a while.
Stage draw_rivals(Random& random, unsigned seed);

}  // namespace edgepose::evaluation
