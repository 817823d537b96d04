#pragma once

#include <filesystem>
#include <string>

namespace edgepose {

/// Reads the bytes as a bag with all its topics or, where they start as a message does, as one picture.
void fuzz_bag(const std::string& bytes, const std::filesystem::path& path);

}  // namespace edgepose
