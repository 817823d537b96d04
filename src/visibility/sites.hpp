#pragma once

#include "model/ray_batch.hpp"
#include "visibility/view_edges.hpp"
#include "visibility/visibility_table.hpp"

namespace edgepose {

/// Of an edge, along its normal.
enum class Side : std::uint8_t { kNone, kInner, kOuter };

/// A visible point of an edge, from which the image is searched. In the model's axes, relative to its centre.
struct Site {
  Vec3f point;
  Vec3f tangent;  ///< unit; where it runs along (x, y) in the image, the normal (y, -x) points outwards
  /// On a solid's ridge, the normals of its faces, which tell when it turns away or ceases to be a contour; else zero.
  std::array<Vec3f, 2> faces{Vec3f::Zero(), Vec3f::Zero()};
  float gap = 0;  ///< pixels: the width of a thin face that blurs into its edge
  /// On the outline, the pixels for which the body goes on inwards, and the background outwards.
  float inner_room = 0;
  float outer_room = 0;
  /// How many independent observations it is worth, at most 1: neighbours on one edge mostly say the same.
  float worth = 1;
  std::uint16_t group = 0;  ///< sites along one stretch of edge share it, and share their errors
  EdgeKind kind = EdgeKind::kCrease;
  Side twin = Side::kNone;  ///< where the other edge of a thin face runs close beside it
};

/// What a camera sees of one body, if no other is in the way.
struct SiteSet {
  std::vector<Site> sites;
  std::size_t outline = 0;  ///< so many of the first sites lie between the body and its background
  int groups = 0;
  std::vector<std::uint32_t> surface;  ///< visible ones of Model::surface(), where they were asked for
  /// Takes out of a row of the Jacobian (model's axes) the motions that slide all sites along their edges, such as a
  /// cylinder's spin. What the row says of those comes from the mesh's facets, not from the image.
  std::optional<Mat6> without_sliding;
  PlacedModel sampled_at;
  int budget = 0;  ///< of sites on edges
  /// These tell the next sampling how many points to try.
  float visible_share = 0.6F;  ///< of the inner edges' length
  float outline_share = 0.6F;  ///< of the contours' length

  std::shared_ptr<const VisibilityTable> table;  ///< of the model, or null; the next sampling inherits it

  /// Whether it serves a view that has turned by at most `turn` radians, and has much the same range and the same cut
  /// by the image's border. Visibility costs more than all the rest, so sites are kept for as long as they serve.
  bool serves(const PlacedModel& body, const FieldOfView& field, double turn) const;
};

struct SiteBudget {
  int edges = 0;
  int surface = 0;
};

/// Spreads sites over what a camera sees of a body. The outline is what can best be seen and told apart, so it gets
/// half of them, however many ribs and holes there are. It keeps its buffers from call to call.
class SiteSampler {
 public:
  explicit SiteSampler(std::unique_ptr<Visibility> visibility) : visibility_(std::move(visibility)) {}

  /// `last` is the set that the new one replaces, or null. Where a table holds, it says which sharp edges are seen, and
  /// rays settle the rims and what is in doubt. Elsewhere the sampler's own method decides all.
  SiteSet sample(const PlacedModel& body, const FieldOfView& field, SiteBudget budget, const SiteSet* last = nullptr,
                 std::shared_ptr<const VisibilityTable> table = nullptr);
  std::shared_ptr<const VisibilityTable> tabulate(const Model& model);

 private:
  /// A point of an edge, in the camera's frame and in the undistorted image.
  struct Mark {
    Vec3f point;
    const ViewEdge* edge = nullptr;
    Vec3f tangent = Vec3f::Zero();
    Eigen::Vector2f pixel = Eigen::Vector2f::Zero();
    Eigen::Vector2f normal = Eigen::Vector2f::Zero();
    bool on_outline = false;
    float gap = 0;  ///< to the edge that blurs into it
    Side twin = Side::kNone;

    bool is_crease() const { return edge->kind == EdgeKind::kCrease; }
  };
  struct Spacing {
    float outline = 0;  ///< pixels
    float inner = 0;
  };

  Spacing spread(const PlacedModel& body, const FieldOfView& field, int most, SiteSet& set);
  void spread_along(const ViewEdge& edge, float spacing, float focal);
  void keep_visible(const PlacedModel& body, const FieldOfView& field, SiteSet& set);
  void find_outline(const PlacedModel& body, float focal, Spacing spacing);
  void pair_thin_faces(float spacing);
  std::uint16_t group_of(const Mark& own);
  void measure_rooms(float spacing, SiteSet& set);
  void weigh_sites(Spacing spacing, SiteSet& set);

  std::unique_ptr<Visibility> visibility_;
  const VisibilityTable* table_ = nullptr;  ///< where the present sampling has one that holds
  std::unique_ptr<Visibility> rays_ = make_cpu_visibility();
  RayBatch beside_;
  ViewEdgeFinder finder_;
  std::vector<Vec3f> points_;
  std::vector<Showing> showings_;
  std::vector<std::uint32_t> taken_;
  std::vector<std::array<Eigen::Array4f, 4>> fours_;
  std::vector<Mark> marks_;
  std::vector<Mark> kept_;
  std::vector<Mark*> contours_;
  std::vector<Mark> groups_;
  std::vector<std::array<float, 2>> group_sizes_;
};

}  // namespace edgepose
