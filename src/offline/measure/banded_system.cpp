#include "offline/measure/banded_system.hpp"

#include <algorithm>
#include <cmath>

namespace edgepose::offline {
namespace {

/// Rounding may eat a pivot where equations differ by many decades; it keeps this share of its diagonal.
constexpr double kLeastPivotShare = 1e-14;

double dot(const double* a, const double* b, std::size_t count) {
  double sum = 0;
  for (std::size_t k = 0; k < count; ++k) sum += a[k] * b[k];
  return sum;
}

}  // namespace

BandedSystem::BandedSystem(std::span<const std::size_t> first_columns, std::size_t border)
    : band_(first_columns.size()), first_(first_columns.begin(), first_columns.end()), right_(band_ + border, 0) {
  first_.resize(band_ + border, 0);
  std::size_t size = 0;
  for (std::size_t row = 0; row < first_.size(); ++row) {
    start_.push_back(size);
    size += row - first_[row] + 1;
  }
  values_.assign(size, 0);
}

void BandedSystem::add(const LinearMap& map, const double* information, const double* gradient, double weight) {
  const std::size_t rows = map.rows();
  const std::vector<std::size_t>& unknowns = map.unknowns();
  std::vector<double> pulled(rows);
  for (std::size_t a = 0; a < unknowns.size(); ++a) {
    for (std::size_t r = 0; r < rows; ++r) pulled[r] = weight * dot(information + r * rows, map.column(a), rows);
    right_[unknowns[a]] += weight * dot(gradient, map.column(a), rows);
    for (std::size_t b = 0; b < unknowns.size(); ++b) {
      if (unknowns[b] <= unknowns[a]) values_[at(unknowns[a], unknowns[b])] += dot(pulled.data(), map.column(b), rows);
    }
  }
}

void BandedSystem::add_prior(std::size_t unknown, double sigma, double mean) {
  values_[at(unknown, unknown)] += 1 / (sigma * sigma);
  right_[unknown] += mean / (sigma * sigma);
}

void BandedSystem::solve() {
  for (std::size_t row = 0; row < first_.size(); ++row) {
    for (std::size_t column = first_[row]; column <= row; ++column) {
      const std::size_t from = std::max(first_[row], first_[column]);
      double& value = values_[at(row, column)];
      const double rest = value - dot(&values_[at(row, from)], &values_[at(column, from)], column - from);
      value = column < row ? rest / values_[at(column, column)] : std::sqrt(std::max(rest, kLeastPivotShare * value));
    }
    right_[row] -= dot(&values_[start_[row]], &right_[first_[row]], row - first_[row]);
    right_[row] /= values_[at(row, row)];
  }
  for (std::size_t row = first_.size(); row-- > 0;) {
    right_[row] /= values_[at(row, row)];
    for (std::size_t column = first_[row]; column < row; ++column)
      right_[column] -= values_[at(row, column)] * right_[row];
  }
}

void BandedSystem::step_of(const LinearMap& map, double* values) const {
  std::fill_n(values, map.rows(), 0);
  for (std::size_t a = 0; a < map.unknowns().size(); ++a) {
    for (std::size_t r = 0; r < map.rows(); ++r) values[r] += map.column(a)[r] * right_[map.unknowns()[a]];
  }
}

// With A = L L^T and Z its inverse, Z L = L^-T gives each column of Z from those after it, within L's own pattern.
void BandedSystem::invert() {
  std::vector<std::size_t> below;
  std::vector<double> factor;
  for (std::size_t column = first_.size(); column-- > 0;) {
    below.clear();
    factor.clear();
    for (std::size_t row = column + 1; row < band_ && first_[row] <= column; ++row) below.push_back(row);
    for (std::size_t row = std::max(band_, column + 1); row < first_.size(); ++row) below.push_back(row);
    const double pivot = values_[at(column, column)];
    for (const std::size_t row : below) factor.push_back(values_[at(row, column)] / pivot);
    double diagonal = 1 / (pivot * pivot);
    for (std::size_t a = 0; a < below.size(); ++a) {
      double sum = 0;
      for (std::size_t b = 0; b < below.size(); ++b) sum += covariance(below[a], below[b]) * factor[b];
      values_[at(below[a], column)] = -sum;
      diagonal += sum * factor[a];
    }
    values_[at(column, column)] = diagonal;
  }
}

void BandedSystem::covariance_of(const LinearMap& rows, const LinearMap& columns, double* matrix) const {
  std::fill_n(matrix, rows.rows() * columns.rows(), 0);
  std::vector<double> with_unknown(rows.rows());
  for (std::size_t b = 0; b < columns.unknowns().size(); ++b) {
    std::ranges::fill(with_unknown, 0);
    for (std::size_t a = 0; a < rows.unknowns().size(); ++a) {
      const double between = covariance(rows.unknowns()[a], columns.unknowns()[b]);
      for (std::size_t r = 0; r < rows.rows(); ++r) with_unknown[r] += rows.column(a)[r] * between;
    }
    for (std::size_t c = 0; c < columns.rows(); ++c) {
      for (std::size_t r = 0; r < rows.rows(); ++r)
        matrix[c * rows.rows() + r] += with_unknown[r] * columns.column(b)[c];
    }
  }
}

}  // namespace edgepose::offline
