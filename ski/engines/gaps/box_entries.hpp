#pragma once

#include <vector>

#include "ski/engines/gaps/grid_tiles.hpp"
#include "ski/engines/kronecker/spectrum.hpp"
#include "ski/linalg/columns.hpp"

namespace gpscan {

/// The precision of a complete grid in single precision, over its largest eigenvalue, as a sum of R
/// Kronecker products A_r x B_r as in spectral_entries.hpp. A_r acts among the lines along the last
/// factor, and B_r along a line.
class BoxEntries {
 public:
  /// R entries for each pair of some lines, or of some vectors along a line.
  struct Table {
    Index size = 0;
    std::vector<Id> row_of_pair;  ///< size x size
    Block<float> entries;
  };

  explicit BoxEntries(const Spectrum& spectrum);

  /// The largest eigenvalue.
  [[nodiscard]] double unit() const { return unit_; }

  /// A row for each node of the last factor, in that factor's eigenvectors.
  [[nodiscard]] const Block<float>& last_basis() const { return bases_.back(); }

  /// Of A_r, for the product of some nodes of each factor but the last.
  [[nodiscard]] Table among_lines(const std::vector<NodeReach>& box) const;

  /// Of B_r, for vectors given as rows like those of last_basis().
  [[nodiscard]] Table along_line(const Block<float>& vectors) const;

  static constexpr int kRankStep = 8;

 private:
  double unit_;
  std::vector<Block<float>> bases_;
  Block<float> leading_;
  Block<float> last_;
};

/// A vector on the grid that lies within one line, by its places in two Tables.
struct LineVector {
  Id line = 0;
  Id along = 0;
};

/// Writes the entry between `one` and each of `others`: a dot product of length R.
void entries_between(const BoxEntries::Table& lines, const BoxEntries::Table& along, LineVector one,
                     std::span<const LineVector> others, float* out);

}  // namespace gpscan
