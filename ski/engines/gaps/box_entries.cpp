#include "ski/engines/gaps/box_entries.hpp"

#include <algorithm>
#include <utility>

#include "ski/engines/kronecker/spectral_entries.hpp"

namespace gpscan {
namespace {

/// What the sum may leave out, as a share of the least eigenvalue, and of the largest, below which
/// single precision is blind.
constexpr double kNegligibleOfLeast = 3e-3;
constexpr double kNegligibleOfLargest = 1e-7;

/// Takes the middle index of `table`, outer x m x inner, from eigenvectors to the unordered pairs
/// of `rows`, and extends the numbering of pairs likewise.
void extend_table(BoxEntries::Table& table, const Block<float>& from, const Block<float>& rows) {
  const Index count = rows.rows();
  const Index pairs = count * (count + 1) / 2;
  const Index outer = table.row_of_pair.back() + 1;
  const Index inner = from.size() / (outer * rows.cols());
  Block<float> result(outer * pairs * inner / from.cols(), from.cols());
  // So many pairs at a time keep their weights in the cache, even for thousands of sites.
  constexpr Index kPairsAtOnce = 64;
  Block<float> weights(std::min(kPairsAtOnce, pairs), rows.cols());
  for (Index first = 0, a = 0, b = 0; first < pairs; first += kPairsAtOnce) {
    const Index some = std::min(kPairsAtOnce, pairs - first);
    for (Index p = 0; p < some; ++p) {
      weights.row(p) = rows.row(a).cwiseProduct(rows.row(b));
      b = b == a ? 0 : b + 1;
      a += b == 0 ? 1 : 0;
    }
    for (Index o = 0; o < outer; ++o) {
      View<float>(result.data() + (o * pairs + first) * inner, some, inner).noalias() =
          weights.topRows(some) *
          ConstView<float>(from.data() + o * rows.cols() * inner, rows.cols(), inner);
    }
  }

  const Index size = table.size * count;
  std::vector<Id> row_of_pair(size * size);
  Id* row = row_of_pair.data();
  for (Index i = 0; i < size; ++i) {
    const Index a = i % count;
    for (Index j = 0; j < table.size; ++j) {
      const Index before = table.row_of_pair[i / count * table.size + j] * pairs;
      for (Index b = 0; b < count; ++b)
        *row++ = static_cast<Id>(before + (a < b ? b * (b + 1) / 2 + a : a * (a + 1) / 2 + b));
    }
  }
  table = {size, std::move(row_of_pair), std::move(result)};
}

/// Entries this small would be subnormal in a product of four.
Block<float> without_tiny(const Block<double>& values) {
  return (values.array().abs() < 1e-9).select(0, values).cast<float>();
}

}  // namespace

BoxEntries::BoxEntries(const Spectrum& spectrum) : unit_(spectrum.precision().maxCoeff()) {
  const auto precision = spectrum.precision().array();
  const double least = (precision > 0).select(precision, unit_).minCoeff();
  const SplitPrecision split = split_precision(
      spectrum, std::max(kNegligibleOfLeast * least / unit_, kNegligibleOfLargest), kRankStep);
  leading_ = without_tiny(split.leading / unit_);
  last_ = without_tiny(split.last);
  for (Index f = 0; f < std::ssize(spectrum.shape()); ++f)
    bases_.push_back(without_tiny(spectrum.basis(f)));
}

BoxEntries::Table BoxEntries::among_lines(const std::vector<NodeReach>& box) const {
  Table table{1, {0}, box.empty() ? leading_ : Block<float>()};
  for (std::size_t f = 0; f < box.size(); ++f)
    extend_table(table, f == 0 ? leading_ : table.entries,
                 bases_[f](box[f].nodes, Eigen::indexing::all));
  return table;
}

BoxEntries::Table BoxEntries::along_line(const Block<float>& vectors) const {
  Table table{1, {0}, {}};
  extend_table(table, last_, vectors);
  return table;
}

void entries_between(const BoxEntries::Table& lines, const BoxEntries::Table& along, LineVector one,
                     std::span<const LineVector> others, float* out) {
  constexpr int kStep = BoxEntries::kRankStep;
  const Id* line_rows = lines.row_of_pair.data() + one.line * lines.size;
  const Id* along_rows = along.row_of_pair.data() + one.along * along.size;
  const Index rank = lines.entries.cols();
  for (const LineVector other : others) {
    const Id a = line_rows[other.line];
    const Id b = along_rows[other.along];
    LaneArray<float, kStep> sum = lanes<kStep>(lines.entries, a) * lanes<kStep>(along.entries, b);
    for (Index r = kStep; r < rank; r += kStep)
      sum += lanes<kStep>(lines.entries, a, r) * lanes<kStep>(along.entries, b, r);
    *out++ = sum.sum();
  }
}

}  // namespace gpscan
