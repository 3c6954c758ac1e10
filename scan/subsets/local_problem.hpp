#pragma once

#include <limits>
#include <vector>

#include "core/types.hpp"
#include "gpscan/options.hpp"

namespace gpscan {

/// One neighborhood of one data set: choose the 0/1 vector w to maximize (w'a)^2 / (2 w'Ew).
/// E = L L' has a block on its diagonal for each stream.
struct LocalProblem {
  struct Unit {
    const float* row = nullptr;  ///< Of L, from column `first` to the diagonal.
    int first = 0;               ///< The first unit of the same stream.
    int ring = 0;                ///< The step at which a growing neighborhood takes it in.
    bool recent = true;          ///< A subset needs at least one recent unit.
    double weight = 0;           ///< Its entry of a.
    double whitened = 0;         ///< Its entry of u = inverse(L) a.

    /// On a stream's first unit: the most that a subset of that stream alone can score, if known.
    double stream_bound = std::numeric_limits<double>::infinity();

    /// Its entry on the diagonal of E, given the length of its row.
    [[nodiscard]] double diagonal(int length) const {
      double squares = 0;
      for (int j = 0; j < length; ++j) squares += double{row[j]} * row[j];
      return squares;
    }
  };
  std::vector<Unit> units;

  [[nodiscard]] int size() const { return static_cast<int>(units.size()); }

  /// Appends a unit, given all but `whitened`.
  void add(Unit unit) {
    const int i = size();
    double rest = unit.weight;
    for (int j = unit.first; j < i; ++j) rest -= unit.row[j - unit.first] * units[j].whitened;
    unit.whitened = rest / unit.row[i - unit.first];
    units.push_back(unit);
  }

  /// No subset scores more.
  [[nodiscard]] double bound() const {
    double squares = 0;
    for (const Unit& unit : units) squares += unit.whitened * unit.whitened;
    return squares / 2;
  }
};

/// The best subset so far. A search replaces it only with a better one.
struct Choice {
  double score = 0;
  std::vector<char> chosen;  ///< For each unit.
};

/// The signs that a shift may have.
inline std::span<const int> signs_of(Direction direction) {
  static constexpr int kSigns[] = {1, -1};
  return {kSigns + (direction == Direction::low ? 1 : 0), direction == Direction::both ? 2U : 1U};
}

}  // namespace gpscan
