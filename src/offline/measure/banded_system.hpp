#pragma once

#include <cstddef>
#include <span>
#include <vector>

namespace edgepose::offline {

/// A few values as a linear function of some unknowns.
class LinearMap {
 public:
  void reset(std::size_t rows) {
    rows_ = rows;
    unknowns_.clear();
    columns_.clear();
  }
  /// How the values change with one more unknown; rows() numbers. An unknown may come more than once.
  void add(std::size_t unknown, const double* column) {
    unknowns_.push_back(unknown);
    columns_.insert(columns_.end(), column, column + rows_);
  }

  std::size_t rows() const { return rows_; }
  const std::vector<std::size_t>& unknowns() const { return unknowns_; }
  const double* column(std::size_t index) const { return &columns_[index * rows_]; }

 private:
  std::size_t rows_ = 0;
  std::vector<std::size_t> unknowns_;
  std::vector<double> columns_;
};

/// Normal equations whose matrix is a band with a dense border: each of the first unknowns meets only its neighbours,
/// and the last few meet all. Time and memory are linear in the band's length. The matrix must be positive definite.
/// Small matrices are passed as their first element, with their columns one after the other.
class BandedSystem {
 public:
  /// For each unknown of the band, the first that it meets; these must never fall.
  BandedSystem(std::span<const std::size_t> first_columns, std::size_t border);

  /// Adds weight * (x^T information x / 2 - gradient^T x) to the cost, for x = map * step.
  void add(const LinearMap& map, const double* information, const double* gradient, double weight = 1);
  /// One unknown's step is about `mean`.
  void add_prior(std::size_t unknown, double sigma, double mean);

  void solve();
  double step(std::size_t unknown) const { return right_[unknown]; }
  /// Sets the rows() values of map * step.
  void step_of(const LinearMap& map, double* values) const;

  /// After solve(): finds the covariances of all pairs of unknowns that meet (Takahashi's recursion).
  void invert();
  double covariance(std::size_t a, std::size_t b) const { return a < b ? values_[at(b, a)] : values_[at(a, b)]; }
  /// Of two maps' values, whose unknowns must all meet.
  void covariance_of(const LinearMap& rows, const LinearMap& columns, double* matrix) const;

 private:
  std::size_t at(std::size_t row, std::size_t column) const { return start_[row] + column - first_[row]; }

  std::size_t band_;
  std::vector<std::size_t> first_;
  std::vector<std::size_t> start_;
  std::vector<double> values_;  ///< the lower triangle by rows: the matrix, then its Cholesky factor, then its inverse
  std::vector<double> right_;
};

}  // namespace edgepose::offline
