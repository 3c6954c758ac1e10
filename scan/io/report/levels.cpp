#include "scan/io/report/levels.hpp"

#include <boost/sort/pdqsort/pdqsort.hpp>
#include <utility>

#include "core/io/lists.hpp"

namespace gpscan::report {
namespace {

/// The level of a value that is no less than any before it.
Id append_level(std::vector<double>& values, double value) {
  if (values.empty() || values.back() != value) values.push_back(value);
  return static_cast<Id>(values.size() - 1);
}

}  // namespace

// Columns are mostly in order already or have few distinct values; pdqsort is near linear on both.
Levels levels_of(const std::vector<double>& column) {
  std::vector<std::pair<double, Id>> sorted(column.size());
  for (Id p = 0; p < std::ssize(column); ++p) sorted[p] = {column[p], p};
  boost::sort::pdqsort_branchless(sorted.begin(), sorted.end(),
                                  [](const auto& a, const auto& b) { return a.first < b.first; });
  Levels levels = {{}, std::vector<Id>(column.size())};
  for (const auto& [value, point] : sorted)
    levels.index[point] = append_level(levels.values, value);
  return levels;
}

Levels one_level(std::size_t points) {
  return {{0}, std::vector<Id>(points, 0)};
}

Levels name_levels(const Dataset& data) {
  const auto& index = data.sites.index;
  return index.empty() ? one_level(data.size()) : levels_of({index.begin(), index.end()});
}

Levels combine(const Levels& major, const Levels& minor) {
  if (major.size() == 1) return minor;
  if (minor.size() == 1 || major.size() == std::ssize(major.index)) return major;
  std::vector<double> keys(major.index.size());
  for (std::size_t p = 0; p < keys.size(); ++p) {
    keys[p] = static_cast<double>(major.index[p] * minor.size() + minor.index[p]);
  }
  return levels_of(keys);
}

void coarsen(Levels& levels, const std::function<double(double)>& round) {
  std::vector<double> rounded;
  const auto successor =
      mapped(levels.values, [&](double value) { return append_level(rounded, round(value)); });
  for (Id& level : levels.index) level = successor[level];
  levels.values = std::move(rounded);
}

}  // namespace gpscan::report
