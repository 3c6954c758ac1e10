#include <algorithm>

#include "scan/io/results/columns.hpp"
#include "scan/io/results/csv_writer.hpp"
#include "scan/io/results/results.hpp"
#include "scan/io/results/text.hpp"

namespace gpscan {
namespace {

void add_cluster_header(CsvWriter& csv, const Dataset& data, const Coordinates& coordinates) {
  for (const char* name : {"rank", "event", "llr", "p_value", "significant", "size", "streams",
                           "shift", "observed", "expected", "ratio"}) {
    csv.text(name);
  }
  if (coordinates.time != nullptr) csv.text("start").text("end");
  for (const auto& column : coordinates.place) csv.text(column.name);
  csv.text("sites");
  if (!data.sites.index.empty()) csv.text("site_names");
  csv.text("gumbel_p_value").text("recurrence_interval");
  if (data.streams.size() > 1) {
    for (const Variable& stream : data.streams) {
      for (const char* prefix : {"shift_", "observed_", "expected_"}) {
        csv.text(prefix + stream.name);
      }
    }
  }
  csv.end_row();
}

std::string carrying_streams(const Dataset& data, const Cluster& cluster) {
  std::vector<std::string> names;
  names.reserve(cluster.streams.size());
  for (const StreamShare& share : cluster.streams) names.push_back(data.streams[share.stream].name);
  return joined(names, " | ");
}

void add_stream_shares(CsvWriter& csv, const Dataset& data, const Cluster& cluster) {
  for (std::size_t stream = 0; stream < data.streams.size(); ++stream) {
    const auto share = std::find_if(cluster.streams.begin(), cluster.streams.end(),
                                    [&](const StreamShare& one) { return one.stream == stream; });
    if (share == cluster.streams.end()) {
      csv.text("").text("").text("");
    } else {
      csv.number(share->shift).number(share->observed).number(share->expected);
    }
  }
}

}  // namespace

std::string clusters_csv(const Findings& findings) {
  const Dataset& data = findings.input.data;
  const Coordinates coordinates(findings.input);
  CsvWriter csv;
  add_cluster_header(csv, data, coordinates);
  int rank = 0;
  for (const Cluster& cluster : findings.result.clusters) {
    const Outline outline(findings.input, coordinates, cluster);
    csv.integer(++rank).text(cluster.event > 0 ? std::to_string(cluster.event) : "");
    csv.number(cluster.llr).number(cluster.p_value).text(cluster.significant ? "true" : "false");
    csv.integer(cluster.members.size()).text(carrying_streams(data, cluster)).number(cluster.shift);
    csv.number(outline.observed).number(outline.expected);
    csv.number(ratio_of(outline.observed, outline.expected));
    if (coordinates.time != nullptr) csv.text(outline.start).text(outline.end);
    for (const double coordinate : outline.center) csv.number(coordinate);
    csv.integer(outline.sites);
    if (!data.sites.index.empty()) csv.text(joined(outline.site_names, " | "));
    csv.number(cluster.gumbel_p_value).number(cluster.recurrence_interval);
    if (data.streams.size() > 1) add_stream_shares(csv, data, cluster);
    csv.end_row();
  }
  return csv.finish();
}

std::string members_csv(const Findings& findings) {
  const Input& input = findings.input;
  const Labels& sites = input.data.sites;
  const Coordinates coordinates(input);
  CsvWriter csv;
  csv.text("cluster").text("stream").text("row");
  if (!sites.index.empty()) csv.text("site");
  for (const auto& column : coordinates.place) csv.text(column.name);
  if (coordinates.time != nullptr) csv.text(coordinates.time_name);
  csv.text("observed").text("expected").end_row();

  int rank = 0;
  for (const Cluster& cluster : findings.result.clusters) {
    ++rank;
    for (const auto& [stream, point, observed, expected] : cluster.members) {
      csv.integer(rank).text(input.data.streams[stream].name);
      csv.text(input.binned ? "" : std::to_string(input.cell_of(stream, point)));
      if (!sites.index.empty()) csv.text(sites.names[sites.index[point]]);
      for (const auto& column : coordinates.place) csv.number((*column.values)[point]);
      if (coordinates.time != nullptr) {
        csv.text(coordinates.time_text(coordinates.time->coordinates[point]));
      }
      csv.number(observed).number(expected).end_row();
    }
  }
  return csv.finish();
}

}  // namespace gpscan
