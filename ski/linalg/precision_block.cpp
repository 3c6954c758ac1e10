#include "ski/linalg/precision_block.hpp"

#include "ski/linalg/conjugate_gradients.hpp"

namespace gpscan {
namespace {

/// Calls visit(column, row, entry).
template <class Visit>
void for_each_in(const FactorColumns& columns, Visit visit) {
  for (Index column = 0; column < columns.rows.size(); ++column) {
    const float* entry = columns.of(column);
    for (const Id row : columns.rows[column]) visit(column, row, double{*entry++});
  }
}

}  // namespace

PrecisionBlock::PrecisionBlock(const SparseFactor& factor, std::span<const Id> cells)
    : columns_(factor.columns(cells)), diagonal_(Vector::Constant(std::ssize(cells), 1e-30)) {
  std::vector<Id> number(factor.cells(), -1);
  for (Id& row : columns_.rows.items) {
    if (number[row] < 0) {
      number[row] = static_cast<Id>(rows_.size());
      rows_.push_back(row);
    }
    row = number[row];
  }
  for_each_in(columns_, [&](Index j, Id /*row*/, double entry) { diagonal_[j] += entry * entry; });
}

Vector PrecisionBlock::weights(std::span<const double> innovations) const {
  Vector out = Vector::Zero(diagonal_.size());
  for_each_in(columns_,
              [&](Index j, Id row, double entry) { out[j] += entry * innovations[rows_[row]]; });
  return out;
}

void PrecisionBlock::add_innovations(const Vector& x, std::span<double> innovations) const {
  for_each_in(columns_,
              [&](Index j, Id row, double entry) { innovations[rows_[row]] += entry * x[j]; });
}

Vector PrecisionBlock::multiply(const Vector& x) const {
  std::vector<double> inner(rows_.size(), 0);
  for_each_in(columns_, [&](Index j, Id row, double entry) { inner[row] += entry * x[j]; });
  Vector out = Vector::Zero(x.size());
  for_each_in(columns_, [&](Index j, Id row, double entry) { out[j] += entry * inner[row]; });
  return out;
}

Vector PrecisionBlock::solve(const Vector& b) const {
  constexpr double kTolerance = 1e-5;
  constexpr int kMostIterations = 500;
  return conjugate_gradients([&](const Vector& x) { return multiply(x); },
                             [&](const Vector& r) -> Vector { return r.cwiseQuotient(diagonal_); },
                             b, kTolerance, kMostIterations)
      .x;
}

}  // namespace gpscan
