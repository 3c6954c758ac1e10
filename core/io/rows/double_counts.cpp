#include "core/io/rows/repairs.hpp"

#include <algorithm>
#include <utility>

namespace gpscan {

DoubleCounts::DoubleCounts(const SeriesList& sample, const RowLayout& layout) {
  constexpr double kLeastCount = 3;
  constexpr std::int64_t kFewestGroups = 10;
  const auto value = [&](const double* row) { return row[layout.first_value]; };
  std::int64_t groups = 0;
  std::int64_t alike = 0;
  std::int64_t totalled = 0;
  std::int64_t steady = 0;  // A number that seldom changes, as the days of a week, agrees anyway.
  double previous = 0;
  const double* total = nullptr;
  for (std::size_t s = 0; s < sample.size(); ++s) {
    sample.for_each_time(sample[s], [&](SeriesList::Run run) {
      if (run.size() == 1) return;
      const double* top = *std::ranges::max_element(run, {}, value);
      double sum = 0;
      for (const double* row : run) sum += value(row);
      if (!(value(top) >= kLeastCount) || sum != std::floor(sum)) return;
      ++groups;
      steady += std::exchange(previous, value(top)) == value(top) ? 1 : 0;
      // Each way of splitting a total adds it once more.
      if (sum <= value(top) || std::fmod(sum, value(top)) != 0) return;
      ++totalled;
      alike += sum == value(top) * static_cast<double>(run.size()) ? 1 : 0;
      if (total == nullptr || value(top) > value(total)) total = top;
    });
  }
  if (groups < kFewestGroups || 5 * steady > 2 * groups || 5 * totalled < 4 * groups) return;
  copies = 5 * alike >= 4 * groups;
  if (!copies) total_row = static_cast<std::int64_t>(total[layout.number]);
}

void drop_copies(Rows& rows, InputReport& report) {
  const RowLayout& layout = rows.layout;
  const SeriesList list(rows, SeriesList::Strata::together);
  const auto values = [&](const double* row) {
    return std::string_view(reinterpret_cast<const char*>(row + layout.first_value),
                            layout.values.size() * sizeof(double));
  };
  rows.clear();
  for (std::size_t s = 0; s < list.size(); ++s) {
    list.for_each_time(list[s], [&](SeriesList::Run run) {
      for (std::size_t i = 0; i < run.size(); ++i) {
        if (i == 0 || values(run[i]) != values(run[i - 1])) rows.add(Row(run[i], layout.width));
      }
    });
  }
  leave_out(report, "a copy of another row", list.rows() - rows.size());
  report.warn(
      "{} rows repeat the place, the time and the count of another, so they are counted once. If "
      "they are different sites, name those with ‹site›.",
      list.rows() - rows.size());
}

}  // namespace gpscan
