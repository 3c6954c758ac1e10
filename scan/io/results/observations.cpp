#include <cmath>

#include "core/calendar.hpp"
#include "scan/io/results/columns.hpp"
#include "scan/io/results/results.hpp"
#include "scan/io/results/table_builder.hpp"

namespace gpscan {

std::vector<TableColumn> observations_table(const Findings& findings) {
  constexpr double kSecondsPerDay = 86400;
  const Dataset& data = findings.input.data;
  const Coordinates coordinates(findings.input);
  const Axis* time = coordinates.time;
  std::vector<std::string> names = {"stream"};
  if (!data.sites.index.empty()) names.emplace_back("site");
  for (const auto& column : coordinates.place) names.push_back(column.name);
  if (time != nullptr) names.push_back(coordinates.time_name);
  names.insert(names.end(), {"observed", "expected", "residual", "cluster"});

  TableBuilder table(names);
  for (std::size_t stream = 0; stream < data.streams.size(); ++stream) {
    const StreamResult& fitted = findings.result.streams[stream];
    std::vector<double> expected = fitted.expected;
    std::vector<std::int64_t> ranks(data.size());
    // Backwards, so that where classical clusters overlap the better one is named.
    for (auto rank = std::ssize(findings.result.clusters); rank > 0; --rank) {
      for (const Member& member : findings.result.clusters[rank - 1].members) {
        if (member.stream != stream) continue;
        ranks[member.point] = rank;
        expected[member.point] = member.expected;
      }
    }
    for (std::size_t point = 0; point < data.size(); ++point) {
      const double observed = data.streams[stream].values[point];
      if (std::isnan(observed)) continue;
      table.text(data.streams[stream].name);
      if (!data.sites.index.empty()) table.text(data.sites.names[data.sites.index[point]]);
      for (const auto& column : coordinates.place) table.number((*column.values)[point]);
      if (time != nullptr && time->kind == AxisKind::time) {
        table.number(time->coordinates[point]);
      } else if (time != nullptr) {
        table.time(to_days(time->coordinates[point], time->kind) * kSecondsPerDay);
      }
      table.number(observed).number(expected[point]).number(fitted.residual[point]);
      table.integer(ranks[point]);
    }
  }
  return table.finish();
}

}  // namespace gpscan
