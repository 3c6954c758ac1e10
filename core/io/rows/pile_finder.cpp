#include "core/io/rows/repairs.hpp"

#include <fmt/ranges.h>

#include <algorithm>

#include "core/io/rows/key_index.hpp"
#include "core/markup.hpp"

namespace gpscan {

// A first pass counts events by the hash of their place, which bounds each place's count from
// above. Only places in a suspicious bucket are then counted exactly.
void warn_of_piles(const Rows& rows, InputReport& report) {
  constexpr std::size_t kBuckets = 1 << 16;
  constexpr std::size_t kOrdinaryRank = 10;  // The tenth busiest point is taken to be ordinary.
  constexpr std::int64_t kFactor = 4;
  constexpr std::int64_t kFewest = 10;
  constexpr std::int64_t kOneIn = 200;
  const int width = rows.layout.places();
  std::vector<std::int64_t> buckets(kBuckets);
  rows.for_each([&](Row row) { ++buckets[hash_of(row.first(width)) % kBuckets]; });
  std::vector<std::int64_t> busiest(kOrdinaryRank);
  std::partial_sort_copy(buckets.begin(), buckets.end(), busiest.begin(), busiest.end(),
                         std::greater<>());
  const std::int64_t suspicious =
      std::max({kFewest, rows.size() / kOneIn, kFactor * busiest.back()});
  if (busiest.back() == 0 || busiest.front() < suspicious) return;

  std::map<std::vector<double>, std::int64_t> counts;
  rows.for_each([&](Row row) {
    const Row place = row.first(width);
    if (buckets[hash_of(place) % kBuckets] >= suspicious) ++counts[{place.begin(), place.end()}];
  });
  for (const auto& [place, count] : counts) {
    if (count < suspicious) continue;
    const std::string remedy =
        rows.layout.places_are_columns
            ? fmt::format("‹where={}!={}›", literal(rows.layout.place_names[0]), place[0])
            : "‹where› on a column that marks them";
    report.warn(
        "{} events ({:.1f}%) lie at exactly ({}), which may be a default geocode. To leave them "
        "out, add {}.",
        count, 100 * static_cast<double>(count) / static_cast<double>(rows.size()),
        fmt::join(place, ", "), remedy);
  }
}

}  // namespace gpscan
