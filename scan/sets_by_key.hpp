#pragma once

#include <numeric>
#include <vector>

#include "core/types.hpp"

namespace gpscan {

/// The items in a set for each of `count` keys, in their own order.
template <class Key>
IndexSets sets_by_key(const std::vector<Id>& items, Index count, Key key) {
  IndexSets sets = {std::vector<Index>(count + 1, 0), std::vector<Id>(items.size())};
  for (const Id item : items) ++sets.offsets[key(item) + 1];
  std::partial_sum(sets.offsets.begin(), sets.offsets.end(), sets.offsets.begin());
  std::vector<Index> filled = sets.offsets;
  for (const Id item : items) sets.items[filled[key(item)]++] = item;
  return sets;
}

}  // namespace gpscan
