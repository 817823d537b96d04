#pragma once

#include "result/result.hpp"

namespace edgepose::ui {

/// One line: why a body has its status, and, unless it is tracked, what to try.
std::string explain(const BodyResult& result, bool live);

/// A refusal of clicks or lines, in the words of the placing screen and not in those of a scene file.
std::string in_placing_words(std::string refusal);

}  // namespace edgepose::ui
