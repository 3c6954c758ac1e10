#include "core/io/rows/repairs.hpp"

#include <algorithm>
#include <functional>

#include "core/io/limits.hpp"
#include "core/io/lists.hpp"
#include "core/io/rows/key_index.hpp"

namespace gpscan {

void write_id(std::string_view id, std::span<double> numbers) {
  constexpr int kSpareBits = 12;              // A double holds the other 52 exactly.
  std::uint64_t second = 0xcbf29ce484222325;  // FNV-1a.
  for (const char c : id) second = (second ^ static_cast<unsigned char>(c)) * 0x100000001b3;
  const std::uint64_t first = std::hash<std::string_view>()(id);
  numbers[0] = id.empty() ? kNoValue : static_cast<double>(first >> kSpareBits);
  numbers[1] = static_cast<double>(second << kSpareBits >> kSpareBits);
}

void keep_one_row_per_id(Rows& rows, InputReport& report) {
  const RowLayout& layout = rows.layout;
  const std::size_t width = layout.width;
  check_cells(static_cast<double>(rows.size()), static_cast<double>((width + 5) * sizeof(double)),
              rows.source() + ": its ids", "keep a part of it with ‹where›, ‹from› or ‹to›");
  const auto earlier = [&](Row a, Row b) {
    if (layout.time >= 0 && a[layout.time] != b[layout.time])
      return a[layout.time] < b[layout.time];
    return std::ranges::lexicographical_compare(a, b);
  };
  KeyIndex ids(kIdWidth + 1);
  std::vector<double> kept;
  double unnamed = 0;
  rows.for_each([&](Row row) {
    const double id = std::isnan(row[layout.id]) ? --unnamed : row[layout.id];
    const std::size_t at =
        width *
        ids.insert(std::array{id, row[layout.id + 1], layout.stream < 0 ? 0 : row[layout.stream]});
    if (at == kept.size()) {
      extend(kept, row);
    } else if (earlier(row, {&kept[at], width})) {
      std::ranges::copy(row, &kept[at]);
    }
  });
  leave_out(report, "another row of the same ‹id›", rows.size() - ids.size());
  rows.clear();
  for (std::size_t at = 0; at < kept.size(); at += width) rows.add({&kept[at], width});
}

}  // namespace gpscan
