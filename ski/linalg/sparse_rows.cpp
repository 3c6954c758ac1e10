#include "ski/linalg/sparse_rows.hpp"

#include <numeric>

#include "ski/linalg/columns.hpp"

namespace gpscan {

SparseRows SparseRows::transposed() const {
  SparseRows result;
  result.columns = rows();
  result.values.resize(values.size());
  result.pattern.items.resize(values.size());
  std::vector<Index>& offsets = result.pattern.offsets;
  offsets.assign(columns + 1, 0);
  for (const Id column : pattern.items) ++offsets[column + 1];
  std::partial_sum(offsets.begin(), offsets.end(), offsets.begin());
  std::vector<Index> next = offsets;
  for (Id row = 0; row < rows(); ++row) {
    for (Index e = pattern.offsets[row]; e < pattern.offsets[row + 1]; ++e) {
      const Index slot = next[pattern.items[e]]++;
      result.pattern.items[slot] = row;
      result.values[slot] = values[e];
    }
  }
  return result;
}

void SparseRows::multiply(const View<double>& in, View<double> out) const {
  parallel_ranges(rows(), kRowGrain / 8, [&](Index begin, Index end) {
    for_each_lane_group(in.cols(), [&]<int Width>(Index column) {
      const auto entry = [&](Index e) { return lanes<Width>(in, pattern.items[e], column); };
      for (Index row = begin; row < end; ++row) {
        // Two sums, so that one need not wait for the other's last addition.
        LaneArray<double, Width> even = LaneArray<double, Width>::Zero();
        LaneArray<double, Width> odd = even;
        Index e = pattern.offsets[row];
        for (; e + 1 < pattern.offsets[row + 1]; e += 2) {
          even += double{values[e]} * entry(e);
          odd += double{values[e + 1]} * entry(e + 1);
        }
        if (e < pattern.offsets[row + 1]) even += double{values[e]} * entry(e);
        lanes<Width>(out, row, column) = even + odd;
      }
    });
  });
}

}  // namespace gpscan
