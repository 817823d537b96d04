#include "model/ray_batch.hpp"
#include "visibility/visibility.hpp"

namespace edgepose {
namespace {

class CpuVisibility final : public Visibility {
 public:
  std::span<const std::uint32_t> visible(const VisibilityQuery& query) override {
    seen_.resize(query.points.size());
    for (std::uint32_t i = 0; i < seen_.size(); ++i) seen_[i] = i;
    for (const PlacedModel& body : query.bodies) {
      if (!body.may_hide(query.bodies[query.target])) continue;
      const Eigen::Matrix3f to_body = body.camera_from_body.rotation.transpose().cast<float>();
      const Vec3f eye = body.eye().cast<float>();
      rays_.clear();
      for (const std::uint32_t i : seen_) {
        const Vec3f ray = to_body * query.points[i] * (1 - kRayClearance / query.focal);
        rays_.add(eye + ray, -ray, 1);
      }
      rays_.cast(body.model->bvh());
      std::size_t kept = 0;
      for (std::size_t k = 0; k < seen_.size(); ++k) {
        seen_[kept] = seen_[k];
        kept += rays_.struck(k) ? 0U : 1U;
      }
      seen_.resize(kept);
    }
    return seen_;
  }

 private:
  RayBatch rays_;
  std::vector<std::uint32_t> seen_;
};

}  // namespace

std::unique_ptr<Visibility> make_cpu_visibility() { return std::make_unique<CpuVisibility>(); }

}  // namespace edgepose
