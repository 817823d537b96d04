#pragma once

#include <tinyxml2.h>

#include <filesystem>
#include <memory>
#include <string_view>

namespace edgepose {

/// A document that has a root element and is not nested too deeply. Throws InputError.
std::unique_ptr<tinyxml2::XMLDocument> parse_xml(std::string_view text, const std::filesystem::path& path);

}  // namespace edgepose
