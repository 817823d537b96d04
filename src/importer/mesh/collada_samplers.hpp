#pragma once

#include <map>
#include <string>
#include <string_view>

#include "model/texture_map.hpp"

namespace edgepose {

/// By a material's name, and by its id.
using SamplerWraps = std::map<std::string, std::array<Wrap, 2>>;

/// The <wrap_s> and <wrap_t> of each material's diffuse texture, where it states any. Assimp passes them over.
SamplerWraps collada_wraps(std::string_view text);

}  // namespace edgepose
