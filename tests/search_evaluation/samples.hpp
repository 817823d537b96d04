#pragma once

#include <fstream>

#include "detection/detector.hpp"
#include "search_evaluation/marks.hpp"

namespace edgepose::evaluation {

/// Writes the candidates of searches, with their traits and how wrong they are, for fit.py.
class SampleFile {
 public:
  /// Adds to the file.
  SampleFile(const std::filesystem::path& path, unsigned seed);

  /// A whole search for the judge's shape, and for a pile a second one in which its top parts are claimed.
  void add_searches(const Photo& photo, const SearchFrame& frame, const Templates& templates, const Judge& judge);
  /// Only its true poses, which cost far less.
  void add_truths(const Photo& photo, const SearchFrame& frame, const Templates& templates, const Judge& judge);

 private:
  class Collector;

  void write(Collector& collector);

  std::ofstream file_;
  unsigned seed_;
  unsigned searches_ = 0;
};

}  // namespace edgepose::evaluation
