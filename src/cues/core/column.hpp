#pragma once

#include <algorithm>
#include <new>
#include <vector>

namespace edgepose {

inline constexpr std::size_t kWidestVector = 16;
inline constexpr std::size_t kVectorBytes = kWidestVector * sizeof(float);

/// A vector that lies across two cache lines takes twice as long to load.
template <class Value>
struct VectorAllocator {
  using value_type = Value;

  Value* allocate(std::size_t count) {
    return static_cast<Value*>(::operator new (count * sizeof(Value), std::align_val_t{kVectorBytes}));
  }
  void deallocate(Value* values, std::size_t /*count*/) { ::operator delete (values, std::align_val_t{kVectorBytes}); }
  bool operator==(const VectorAllocator&) const = default;
};

/// One value for each site, padded to whole vectors.
using Column = std::vector<float, VectorAllocator<float>>;
constexpr std::size_t padded(std::size_t count) { return (count + kWidestVector - 1) / kWidestVector * kWidestVector; }

/// (1 - u^2)^2 within |u| < 1, and 0 beyond. Its integral is kBellArea.
inline float bell(float u) {
  const float rest = std::max(1 - u * u, 0.0F);
  return rest * rest;
}
inline constexpr float kBellArea = 16.0F / 15;

}  // namespace edgepose
