#include "core/io/rows/series.hpp"

#include <algorithm>
#include <bit>

#include "core/io/limits.hpp"
#include "core/io/lists.hpp"
#include "core/io/rows/key_index.hpp"

namespace gpscan {

SeriesList::SeriesList(const Rows& rows, Strata strata, std::int64_t most)
    : time_(rows.layout.time) {
  const RowLayout& layout = rows.layout;
  const std::size_t width = layout.width;
  const auto one_in = static_cast<std::uint64_t>(1 + rows.size() / most);
  const std::size_t expected = rows.size() / one_in;
  check_cells(static_cast<double>(expected), static_cast<double>((width + 2) * sizeof(double)),
              rows.source() + ": its series", "keep a part of it with ‹where›, ‹to› or ‹bbox›");

  std::vector<int> parts = positions_in(layout.place_names);
  for (const int label :
       {layout.site, layout.stream, strata == Strata::apart ? layout.stratum : -1}) {
    if (label >= 0) parts.push_back(label);
  }
  std::vector<double> key(parts.size());
  KeyIndex index(key.size());
  std::vector<int> series_of;
  numbers_.reserve(expected * width);
  rows.for_each([&](Row row) {
    for (std::size_t i = 0; i < key.size(); ++i) key[i] = row[parts[i]];
    if (one_in > 1 && hash_of(key) % one_in != 0) return;
    series_of.push_back(index.insert(key));
    extend(numbers_, row);
  });

  std::vector<std::size_t> next(index.size());
  for (const int series : series_of) ++next[series];
  starts_ = {0};
  for (const int series : index.sorted()) {
    starts_.push_back(starts_.back() + next[series]);
    next[series] = starts_.back() - next[series];
  }
  order_.resize(series_of.size());
  for (std::size_t i = 0; i < series_of.size(); ++i)
    order_[next[series_of[i]]++] = &numbers_[i * width];

  const auto before = [&](const double* a, const double* b) {
    if (time_of(a) != time_of(b)) return time_of(a) < time_of(b);
    return std::lexicographical_compare(a, a + width, b, b + width, [](double x, double y) {
      return std::bit_cast<std::uint64_t>(x) < std::bit_cast<std::uint64_t>(y);  // NaN too.
    });
  };
  for (std::size_t series = 0; series < size(); ++series) {
    const auto first = order_.begin() + static_cast<std::ptrdiff_t>(starts_[series]);
    const auto last = order_.begin() + static_cast<std::ptrdiff_t>(starts_[series + 1]);
    if (!std::is_sorted(first, last, before)) std::sort(first, last, before);
  }
}

}  // namespace gpscan
