#include "core/io/rows/extent.hpp"

#include <algorithm>

namespace gpscan {

void NumberExtent::End::prune() {
  std::nth_element(smallest.begin(), smallest.begin() + kKept - 1, smallest.end());
  smallest.resize(kKept);
  bound = smallest.back();
}

void NumberExtent::finish() {
  for (End& end : ends_) std::ranges::sort(end.smallest);
}

NumberExtent::Bulk NumberExtent::bulk(double factor, double least_gap) const {
  constexpr std::int64_t kFewest = 10;
  if (count_ < kFewest) return {low(), high()};
  const auto most = std::clamp<std::int64_t>(count_ / 100, 1, kKept - 1);
  const double core = -ends_[1].smallest[most] - ends_[0].smallest[most];
  const double gap = std::max(least_gap, factor * core);
  const auto strays_at = [&](const End& end) {
    std::int64_t strays = gap > 0 ? most : 0;
    while (strays > 0 && end.smallest[strays] - end.smallest[strays - 1] <= gap) --strays;
    return strays;
  };
  const std::int64_t below = strays_at(ends_[0]);
  const std::int64_t above = strays_at(ends_[1]);
  return {ends_[0].smallest[below], -ends_[1].smallest[above], below + above};
}

}  // namespace gpscan
