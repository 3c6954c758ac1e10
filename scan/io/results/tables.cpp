#include <algorithm>

#include "core/io/lists.hpp"
#include "core/wording.hpp"
#include "scan/io/results/columns.hpp"
#include "scan/io/results/results.hpp"
#include "scan/io/results/table_builder.hpp"

namespace gpscan {
namespace {

std::vector<std::string> cluster_header(const Dataset& data, const Coordinates& coordinates) {
  std::vector<std::string> names = {"rank",        "event",    "llr",     "p_value",
                                    "significant", "size",     "streams", "shift",
                                    "observed",    "expected", "ratio"};
  if (coordinates.time != nullptr) names.insert(names.end(), {"start", "end"});
  for (const auto& column : coordinates.place) names.push_back(column.name);
  names.emplace_back("sites");
  if (!data.sites.index.empty()) names.emplace_back("site_names");
  names.insert(names.end(), {"gumbel_p_value", "recurrence_interval"});
  for (const auto& field : interval_fields({})) names.emplace_back(field.first);
  if (data.streams.size() == 1) return names;
  for (const Variable& stream : data.streams) {
    for (const char* prefix : {"shift_", "observed_", "expected_"}) {
      names.push_back(prefix + stream.name);
    }
  }
  return names;
}

std::string carrying_streams(const Dataset& data, const Cluster& cluster) {
  return joined(
      mapped(cluster.streams, [&](auto& share) { return data.streams[share.stream].name; }), " | ");
}

void add_stream_shares(TableBuilder& table, const Dataset& data, const Cluster& cluster) {
  for (std::size_t stream = 0; stream < data.streams.size(); ++stream) {
    const auto share = std::ranges::find(cluster.streams, stream, &StreamShare::stream);
    if (share == cluster.streams.end()) {
      table.number({}).number({}).number({});
    } else {
      table.number(share->shift).number(share->observed).number(share->expected);
    }
  }
}

}  // namespace

std::vector<TableColumn> clusters_table(const Findings& findings) {
  const Dataset& data = findings.input.data;
  const Coordinates coordinates(findings.input);
  TableBuilder table(cluster_header(data, coordinates));
  int rank = 0;
  for (const Cluster& cluster : findings.result.clusters) {
    const ClusterExtent extent(findings.input, coordinates, cluster);
    table.integer(++rank).integer(cluster.event > 0 ? std::optional(cluster.event) : std::nullopt);
    table.number(cluster.llr).number(cluster.p_value).boolean(cluster.significant);
    table.integer(cluster.members.size())
        .text(carrying_streams(data, cluster))
        .number(cluster.shift);
    table.number(extent.observed).number(extent.expected);
    table.number(ratio_of(extent.observed, extent.expected));
    if (coordinates.time != nullptr) table.text(extent.start).text(extent.end);
    for (const double coordinate : extent.center) table.number(coordinate);
    table.integer(extent.sites);
    if (!data.sites.index.empty()) table.text(joined(extent.site_names, " | "));
    table.number(cluster.gumbel_p_value).number(cluster.recurrence_interval);
    for (const auto& field : interval_fields(cluster)) table.number(field.second);
    if (data.streams.size() > 1) add_stream_shares(table, data, cluster);
  }
  return table.finish();
}

std::vector<TableColumn> members_table(const Findings& findings) {
  const Input& input = findings.input;
  const Labels& sites = input.data.sites;
  const Coordinates coordinates(input);
  std::vector<std::string> names = {"cluster", "stream", "row"};
  if (!sites.index.empty()) names.emplace_back("site");
  for (const auto& column : coordinates.place) names.push_back(column.name);
  if (coordinates.time != nullptr) names.push_back(coordinates.time_name);
  names.insert(names.end(), {"observed", "expected"});

  TableBuilder table(names);
  int rank = 0;
  for (const Cluster& cluster : findings.result.clusters) {
    ++rank;
    for (const auto& [stream, point, observed, expected] : cluster.members) {
      table.integer(rank).text(input.data.streams[stream].name);
      table.integer(input.binned ? std::nullopt : std::optional(input.cell_of(stream, point)));
      if (!sites.index.empty()) table.text(sites.names[sites.index[point]]);
      for (const auto& column : coordinates.place) table.number((*column.values)[point]);
      if (coordinates.time != nullptr) {
        table.text(coordinates.time_text(coordinates.time->coordinates[point]));
      }
      table.number(observed).number(expected);
    }
  }
  return table.finish();
}

std::vector<TableColumn> area_wide_table(const Findings& findings) {
  const Coordinates coordinates(findings.input);
  TableBuilder table(
      {"stream", "start", "end", "observed", "expected", "ratio", "p_value", "significant"});
  for (const AreaWidePeriod& period : findings.result.area_wide) {
    table.text(findings.input.data.streams[period.stream].name);
    table.text(coordinates.time_text(period.start)).text(coordinates.time_text(period.end));
    table.number(period.observed).number(period.expected);
    table.number(ratio_of(period.observed, period.expected));
    table.number(period.p_value).boolean(period.significant);
  }
  return table.finish();
}

}  // namespace gpscan
