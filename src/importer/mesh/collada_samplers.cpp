#include "importer/mesh/collada_samplers.hpp"

#include <tinyxml2.h>

#include "base/wording.hpp"

namespace edgepose {
namespace {

using tinyxml2::XMLElement;

/// All elements of one name below `parent`, which may be null.
std::vector<const XMLElement*> elements_below(const XMLElement* parent, std::string_view name) {
  std::vector<const XMLElement*> found;
  for (const XMLElement* child = parent != nullptr ? parent->FirstChildElement() : nullptr; child != nullptr;
       child = child->NextSiblingElement()) {
    const std::vector<const XMLElement*> inner =
        child->Name() == name ? std::vector{child} : elements_below(child, name);
    found.insert(found.end(), inner.begin(), inner.end());
  }
  return found;
}

const XMLElement* first_below(const XMLElement* parent, std::string_view name) {
  const std::vector<const XMLElement*> found = elements_below(parent, name);
  return found.empty() ? nullptr : found.front();
}

std::string collada_attribute(const XMLElement* element, const char* name) {
  return element != nullptr && element->Attribute(name) != nullptr ? element->Attribute(name) : "";
}

Wrap collada_wrap(const XMLElement* element) {
  const std::string_view word =
      element != nullptr && element->GetText() != nullptr ? trimmed(element->GetText()) : "WRAP";
  return word == "WRAP" ? Wrap::kRepeat : word == "MIRROR" ? Wrap::kMirror : Wrap::kClamp;
}

}  // namespace

SamplerWraps collada_wraps(std::string_view text) {
  tinyxml2::XMLDocument document;
  if (!holds(text, "<wrap_") || document.Parse(text.data(), text.size()) != tinyxml2::XML_SUCCESS) return {};
  SamplerWraps by_effect;
  for (const XMLElement* effect : elements_below(document.RootElement(), "effect")) {
    const std::string sampler = collada_attribute(first_below(first_below(effect, "diffuse"), "texture"), "texture");
    for (const XMLElement* parameter : elements_below(effect, "newparam")) {
      if (collada_attribute(parameter, "sid") != sampler) continue;
      by_effect["#" + collada_attribute(effect, "id")] = {collada_wrap(first_below(parameter, "wrap_s")),
                                                          collada_wrap(first_below(parameter, "wrap_t"))};
    }
  }
  SamplerWraps wraps;
  for (const XMLElement* material : elements_below(document.RootElement(), "material")) {
    const auto found = by_effect.find(collada_attribute(first_below(material, "instance_effect"), "url"));
    if (found == by_effect.end()) continue;
    for (const char* key : {"name", "id"}) wraps[collada_attribute(material, key)] = found->second;
  }
  return wraps;
}

}  // namespace edgepose
