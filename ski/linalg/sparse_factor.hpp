#pragma once

#include <functional>
#include <memory>
#include <span>
#include <vector>

#include "core/lanes.hpp"
#include "ski/linalg/parents.hpp"

namespace gpscan {

/// Receives P[set, set], symmetric and in full. Called once for each set, from many threads.
using BlockSink = std::function<void(Index set, std::span<const double> block)>;

/// Some columns of a factor.
struct FactorColumns {
  IndexSets rows;              ///< For each column, the cells at which it has an entry.
  std::vector<float> entries;  ///< Beside rows.items.

  [[nodiscard]] const float* of(Index column) const { return &entries[rows.offsets[column]]; }
};

/// A sparse L with L'L close to the inverse of a covariance (Vecchia's approximation). The
/// innovations L z of the process are independent standard normal values, and L' turns such values
/// into draws of the weights P z. A product costs one multiplication for each parent of each cell.
class SparseFactor {
 public:
  SparseFactor(const Sampling& sampling, const Covariance& covariance,
               std::shared_ptr<const Parents> parents);

  /// A factor that is given in full, for the observations at `cells`. Those come by period.
  SparseFactor(const Panel& panel, std::span<const Id> cells, const Matrix& factor);

  [[nodiscard]] const std::shared_ptr<const Parents>& parents() const { return parents_; }
  [[nodiscard]] Index cells() const { return std::ssize(parents_->list_of); }

  /// 1 / the conditional standard deviation of an observation.
  [[nodiscard]] float diagonal(Index cell) const { return diagonal_[parents_->list_of[cell]]; }

  /// L z, for double, float or Lanes.
  template <class T>
  void multiply(std::span<const T> z, std::span<T> out) const;

  /// L'e. Only the periods from `first_period` on are read and complete.
  template <class T>
  void multiply_transposed(std::span<const T> e, std::span<T> out, Index first_period = 0) const;

  /// Overwrites e with inverse(L) e, or with inverse(L') e.
  template <class T>
  void solve(std::span<T> e) const;
  void solve_transposed(std::span<double> e) const;

  /// For each column, the sum of |entry|^power times the weight of the entry's row, for the power 2
  /// or 3. With 2 and no weights, that is the diagonal of L'L.
  [[nodiscard]] std::vector<float> column_sums(int power,
                                               std::span<const float> weights = {}) const;

  /// The columns of some distinct cells.
  [[nodiscard]] FactorColumns columns(std::span<const Id> of_cells) const;

  /// Hands `sink` the block of L'L for each set of cells.
  void blocks(const IndexSets& sets, const BlockSink& sink) const;

 private:
  /// Calls visit(cell of a column, entry) for each entry of a row.
  template <class Visit>
  void for_each_entry(Index cell, Visit visit) const;

  std::shared_ptr<const Parents> parents_;
  Index periods_;
  std::vector<float> diagonal_;  ///< For each list of parents.
  std::vector<float> entries_;   ///< Beside their offsets.
};

}  // namespace gpscan
