#pragma once

#include <array>
#include <cstdint>

#include "detection/frame/grid.hpp"

/// The vectorised loops of verification. A profile is the picture along the normal of one point of an edge, in steps.
namespace edgepose {

/// A number for each point. The count in use is a multiple of 16.
using PointColumn = std::array<float, 128>;
/// Grey, blue minus grey, and red minus grey.
using ColourColumns = std::array<PointColumn, 3>;

/// Edges are looked for so many steps each way.
inline constexpr std::size_t kProfileReach = 4;
inline constexpr std::size_t kProfileTaps = 2 * kProfileReach + 1;

/// The colour of the body that a pose would have, as a Gaussian in grey and the two chromas. By default it is any.
struct OwnColour {
  /// Half of the colours at this squared distance are taken for the body's.
  static constexpr float kHalfLike = 9;

  std::array<float, 3> mean{};
  std::array<float, 6> form{};  ///< the weights of the three squares, and of the products 01, 02 and 12

  float squared_distance(float grey, float blue, float red) const {
    const float a = grey - mean[0];
    const float b = blue - mean[1];
    const float c = red - mean[2];
    return a * (form[0] * a + form[3] * b + form[4] * c) + b * (form[1] * b + form[5] * c) + form[2] * c * c;
  }
  /// From 0 to 1.
  float likeness(float grey, float blue, float red) const {
    const float distance = squared_distance(grey, blue, red) / kHalfLike;
    return 1 / (1 + distance * distance);
  }
};

/// Where and how finely a picture is read.
struct Sampling {
  const Grid<std::int32_t>* pixels = nullptr;  ///< a level of the pyramid
  float scale = 1;                             ///< its size over the picture's
  float step = 1;                              ///< the picture's pixels
  float noise = 1;                             ///< grey levels: an edge of this step has half the full strength
  const SquareMap* ranges = nullptr;           ///< where steps in depth count as edges too
  float range_jump = 0;                        ///< metres: such a step has half the full strength
  OwnColour own{};
  const float* shares = nullptr;  ///< as in SearchImage, or null
};

/// A change of pose: two shifts, one in range, and a rotation vector.
using PoseChange = std::array<float, 6>;

struct alignas(64) EdgeProfiles {
  PointColumn x;  ///< pixels
  PointColumn y;
  PointColumn normal_x;
  PointColumn normal_y;
  PointColumn weight;               ///< in the fit; 0 where the point cannot be seen
  PointColumn outline;              ///< 1 on the outline, and 0 within it
  std::array<PointColumn, 6> rows;  ///< the steps by which it moves along its normal, for each unit of a PoseChange

  std::array<ColourColumns, kProfileTaps + 2> colours;
  std::array<PointColumn, kProfileTaps> contrast;  ///< the gradient's size, in grey levels
  std::array<PointColumn, kProfileTaps> response;  ///< from 0 to 1: an edge of the right orientation has its crest here
  std::array<PointColumn, kProfileTaps> crest;     ///< where exactly, in steps from the point
  std::array<PointColumn, kProfileTaps + 2> body;  ///< from 0 to 1: the colour is the body's
  /// From 0 to 1: the body's colour ends here. Unlike an edge, that shows whatever lies beyond it.
  std::array<PointColumn, kProfileTaps> parting;
  std::array<PointColumn, kProfileTaps> pull;  ///< of an edge and a parting together
  std::array<PointColumn, kProfileTaps> goal;  ///< where to, in steps from the point
  std::size_t count = 0;
};

/// Reads the picture about the points.
void read_profiles(const Sampling& sampling, EdgeProfiles& profiles);

/// The normal equations of a further change; only the lower triangle is filled.
struct ChangeEquations {
  std::array<PoseChange, 6> information{};
  PoseChange gradient{};
  float matched = 0;  ///< the summed weights
};

/// Each point, moved by `change`, is drawn to the edges within about `width` steps of it.
ChangeEquations pull_of_edges(const EdgeProfiles& profiles, const PoseChange& change, float width);

/// What each point finds where it lies after a change. All but the colours are from 0 to 1.
struct alignas(64) EdgeFindings {
  PointColumn hit;       ///< an edge within a step
  PointColumn tight;     ///< within a third of one
  PointColumn contrast;  ///< of that edge, in grey levels
  PointColumn dominant;  ///< the hit, less as the profile has stronger edges
  PointColumn parted;    ///< the body's colour ends within a step or two
  PointColumn body_in;   ///< the body's colour, inside the point and outside it
  PointColumn body_out;
  PointColumn clutter_in;
  PointColumn clutter_out;  ///< how many edges, of any orientation, lie further out
  ColourColumns inside;
  ColourColumns outside;
  ColourColumns rise;  ///< of the colour across the point, outwards
};

void find_edges_at(const EdgeProfiles& profiles, const PoseChange& change, float noise, EdgeFindings& findings);

/// The picture about points of the surface.
struct alignas(64) FaceReadings {
  PointColumn x;
  PointColumn y;
  ColourColumns colour;
  PointColumn contrast;  ///< the gradient's size, in grey levels
  std::size_t count = 0;
};

void read_faces(const Sampling& sampling, FaceReadings& readings);

/// The colours of some points, scaled so that those of one paint lie within about 1 of each other.
struct alignas(64) ColourSet {
  static constexpr std::size_t kSize = 32;
  std::array<std::array<float, kSize>, 3> colours{};
  std::array<float, kSize> weights{};  ///< 1 for a member, and 0 for a blank
};

/// From 0 to 1, and a half by chance: how much more like their own set than the other one the colours of `own` are.
float distinctness(const ColourSet& own, const ColourSet& other);

}  // namespace edgepose
