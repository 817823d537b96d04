#pragma once

namespace edgepose {
struct Standing {
  int frames = 0;
};
}  // namespace edgepose
