#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

namespace gpscan {

using Index = std::ptrdiff_t;

/// An index in a long list. Data sets are limited to 2^31 observations.
using Id = std::int32_t;

/// Replicates are drawn and scanned in batches that fill the lanes of a vector register. Batch b
/// holds replicates b * kLanes onward, and value i of lane l is stored at [i * kLanes + l].
inline constexpr int kLanes = 16;

/// A list of lists of indices, stored end to end.
struct IndexSets {
  std::vector<Index> offsets = {0};
  std::vector<Id> items;

  [[nodiscard]] Index size() const { return std::ssize(offsets) - 1; }
  [[nodiscard]] std::span<const Id> operator[](Index set) const {
    return {items.data() + offsets[set], items.data() + offsets[set + 1]};
  }
  void push_back(std::span<const Id> set) {
    items.insert(items.end(), set.begin(), set.end());
    offsets.push_back(std::ssize(items));
  }
};

}  // namespace gpscan
