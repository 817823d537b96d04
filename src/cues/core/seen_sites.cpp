#include "cues/core/seen_sites.hpp"

// Highway compiles this file once for each instruction set, and picks one at run time.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "cues/core/seen_sites.cpp"
#include <hwy/foreach_target.h>
// After foreach_target.h.
#include "cues/core/lanes-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace edgepose::HWY_NAMESPACE {
namespace {

struct Triple {
  Floats x;
  Floats y;
  Floats z;
};

HWY_INLINE Floats all_of(double value) { return all(static_cast<float>(value)); }
HWY_INLINE Triple triple_of(const double* values, std::size_t stride = 1) {
  return {all_of(values[0]), all_of(values[stride]), all_of(values[2 * stride])};
}
HWY_INLINE Triple triple_of(const Column* columns, std::size_t i, std::size_t stride = 1) {
  return {load(columns[0], i), load(columns[stride], i), load(columns[2 * stride], i)};
}
HWY_INLINE void store_triple(const Triple& v, Column* columns, std::size_t i, std::size_t stride = 1) {
  store(v.x, &columns[0][i]);
  store(v.y, &columns[stride][i]);
  store(v.z, &columns[2 * stride][i]);
}
HWY_INLINE Floats dot(const Triple& a, const Triple& b) {
  return hn::MulAdd(a.x, b.x, hn::MulAdd(a.y, b.y, hn::Mul(a.z, b.z)));
}
HWY_INLINE Triple sum(const Triple& a, const Triple& b) {
  return {hn::Add(a.x, b.x), hn::Add(a.y, b.y), hn::Add(a.z, b.z)};
}
HWY_INLINE Triple scaled(const Triple& v, Floats by) { return {hn::Mul(v.x, by), hn::Mul(v.y, by), hn::Mul(v.z, by)}; }
HWY_INLINE Triple cross(const Triple& a, const Triple& b) {
  return {hn::NegMulAdd(a.z, b.y, hn::Mul(a.y, b.z)), hn::NegMulAdd(a.x, b.z, hn::Mul(a.z, b.x)),
          hn::NegMulAdd(a.y, b.x, hn::Mul(a.x, b.y))};
}

}  // namespace

void turned_vectors(const Mat3& rotation, std::array<Column, 3>& vectors) {
  const std::array rows{triple_of(rotation.data(), 3), triple_of(rotation.data() + 1, 3),
                        triple_of(rotation.data() + 2, 3)};
  for (std::size_t i = 0; i < vectors[0].size(); i += hn::Lanes(kFloats)) {
    const Triple v = triple_of(vectors.data(), i);
    store_triple({dot(rows[0], v), dot(rows[1], v), dot(rows[2], v)}, vectors.data(), i);
  }
}

void pinhole_vectors(const Lens& lens, const Vec3& centre, SeenSites& seen) {
  for (std::size_t i = 0; i < seen.inside.size(); i += hn::Lanes(kFloats)) {
    const Triple point = sum(triple_of(centre.data()), triple_of(seen.arm.data(), i));
    const auto in_front = hn::Gt(point.z, all(0));
    const Floats inverse = hn::Div(all(1), hn::IfThenElse(in_front, point.z, all(1)));
    const Floats u = hn::Mul(hn::MulAdd(all_of(lens.fx), point.x, hn::Mul(all_of(lens.skew), point.y)), inverse);
    const Floats v = hn::Mul(hn::Mul(all_of(lens.fy), point.y), inverse);
    store(hn::Add(u, all_of(lens.cx)), &seen.pixel[0][i]);
    store(hn::Add(v, all_of(lens.cy)), &seen.pixel[1][i]);
    store_triple(scaled({all_of(lens.fx), all_of(lens.skew), hn::Neg(u)}, inverse), seen.by_point.data(), i, 2);
    store_triple(scaled({all(0), all_of(lens.fy), hn::Neg(v)}, inverse), seen.by_point.data() + 1, i, 2);
    store(hn::IfThenElseZero(in_front, all(1)), &seen.inside[i]);
  }
}

void swept_vectors(const Sight& sight, float margin, SeenSites& seen) {
  const Triple shifting = triple_of(sight.velocity().data());
  const Triple turning = triple_of(sight.velocity().data() + 3);
  const auto width = static_cast<float>(sight.lens().width);
  const auto height = static_cast<float>(sight.lens().height);
  const Floats readout = all_of(sight.readout());
  for (std::size_t i = 0; i < seen.inside.size(); i += hn::Lanes(kFloats)) {
    const Triple x_by_point = triple_of(seen.by_point.data(), i, 2);
    const Triple y_by_point = triple_of(seen.by_point.data() + 1, i, 2);
    const Triple velocity = sum(shifting, cross(turning, triple_of(seen.arm.data(), i)));
    const Floats flow_x = dot(x_by_point, velocity);
    const Floats flow_y = dot(y_by_point, velocity);
    const Floats delay = hn::MulAdd(hn::Add(load(seen.pixel[1], i), all(0.5F)), all(1 / height), all(-0.5F));
    const Floats x = hn::MulAdd(hn::Mul(readout, delay), flow_x, load(seen.pixel[0], i));
    const Floats y = hn::MulAdd(hn::Mul(readout, delay), flow_y, load(seen.pixel[1], i));
    const Floats along_x = dot(x_by_point, triple_of(seen.tangent.data(), i));
    const Floats along_y = dot(y_by_point, triple_of(seen.tangent.data(), i));
    const Floats length = hn::Sqrt(hn::MulAdd(along_x, along_x, squared(along_y)));
    const Floats scale = hn::IfThenElseZero(hn::Gt(length, all(0)), hn::Div(all(1), length));
    const auto inside = hn::And(hn::And(hn::Ge(x, all(margin)), hn::Le(x, all(width - 1 - margin))),
                                hn::And(hn::Ge(y, all(margin)), hn::Le(y, all(height - 1 - margin))));
    store(x, &seen.pixel[0][i]);
    store(y, &seen.pixel[1][i]);
    store(hn::Mul(along_y, scale), &seen.normal[0][i]);
    store(hn::Neg(hn::Mul(along_x, scale)), &seen.normal[1][i]);
    store(hn::Mul(hn::NegMulAdd(flow_y, along_x, hn::Mul(flow_x, along_y)), scale), &seen.speed[i]);
    store(delay, &seen.delay[i]);
    store(hn::IfThenElseZero(inside, load(seen.inside, i)), &seen.inside[i]);
  }
}

void linearised_vectors(const SeenSites& seen, Jacobian& jacobian) {
  for (std::size_t i = 0; i < seen.inside.size(); i += hn::Lanes(kFloats)) {
    const Triple by_point = sum(scaled(triple_of(seen.by_point.data(), i, 2), load(seen.normal[0], i)),
                                scaled(triple_of(seen.by_point.data() + 1, i, 2), load(seen.normal[1], i)));
    store_triple(by_point, jacobian.data(), i);
    store_triple(cross(triple_of(seen.arm.data(), i), by_point), jacobian.data() + 3, i);
    store(hn::Mul(load(seen.delay, i), load(seen.speed, i)), &jacobian[kReadoutUnknown][i]);
  }
}

}  // namespace edgepose::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace edgepose {

HWY_EXPORT(turned_vectors);
HWY_EXPORT(pinhole_vectors);
HWY_EXPORT(swept_vectors);
HWY_EXPORT(linearised_vectors);

namespace {

void project_one_by_one(const Sight& sight, std::size_t count, SeenSites& seen) {
  for (std::size_t i = 0; i < count; ++i) {
    const std::optional<Projection> projection = project_with_jacobian(sight.lens(), sight.centre() + seen.arm_of(i));
    seen.inside[i] = projection ? 1 : 0;
    if (!projection) continue;
    for (std::size_t k = 0; k < 2; ++k) seen.pixel[k][i] = static_cast<float>(projection->pixel.data()[k]);
    for (std::size_t k = 0; k < 6; ++k) seen.by_point[k][i] = static_cast<float>(projection->by_point.data()[k]);
  }
}

}  // namespace

void SeenSites::see(const Sight& sight, std::span<const Site> sites, float margin) {
  for (const std::span<Column> columns : std::array<std::span<Column>, 8>{
           arm, tangent, by_point, pixel, normal, {&speed, 1}, {&delay, 1}, {&inside, 1}}) {
    for (Column& column : columns) column.resize(padded(sites.size()));
  }
  for (std::size_t k = 0; k < 3; ++k) {
    for (std::size_t i = 0; i < sites.size(); ++i) {
      arm[k][i] = sites[i].point.data()[k];
      tangent[k][i] = sites[i].tangent.data()[k];
    }
  }
  HWY_DYNAMIC_DISPATCH(turned_vectors)(sight.rotation(), arm);
  HWY_DYNAMIC_DISPATCH(turned_vectors)(sight.rotation(), tangent);
  if (sight.lens().model == LensModel::kNone) {
    HWY_DYNAMIC_DISPATCH(pinhole_vectors)(sight.lens(), sight.centre(), *this);
  } else {
    project_one_by_one(sight, sites.size(), *this);
  }
  std::ranges::fill(std::span(inside).subspan(sites.size()), 0);
  HWY_DYNAMIC_DISPATCH(swept_vectors)(sight, margin, *this);
}

void SeenSites::linearise(Jacobian& jacobian) const {
  for (Column& column : std::span(jacobian).first(kFirstIntrinsic)) column.resize(inside.size());
  HWY_DYNAMIC_DISPATCH(linearised_vectors)(*this, jacobian);
}

}  // namespace edgepose
#endif
