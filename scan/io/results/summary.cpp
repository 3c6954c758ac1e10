#include <fmt/ranges.h>

#include <optional>

#include "core/io/lists.hpp"
#include "core/names.hpp"
#include "scan/io/json.hpp"
#include "scan/io/results/columns.hpp"
#include "scan/io/results/results.hpp"

namespace gpscan {
namespace {

Document or_null(const std::optional<double>& value) {
  return value ? Document(*value) : Document();
}

Document input_summary(const Input& input, const std::string& source) {
  Document axes = Document::array();
  for (const Axis& axis : input.data.axes) {
    axes.push_back({{"name", axis.name}, {"kind", name_of(axis.kind)}});
  }
  return {{"path", source},
          {"rows_read", input.report.rows_read},
          {"rows_used", input.report.rows_used},
          {"dropped", input.report.dropped},
          {"notes", input.report.notes},
          {"binned", input.binned},
          {"axes", axes}};
}

Document stream_summary(const StreamResult& stream) {
  const StreamFit& fit = stream.fit;
  Document terms = Document::array();
  for (const KernelTerm& term : fit.terms) {
    terms.push_back(
        {{"name", term.name}, {"variance", term.variance}, {"lengthscale", term.lengthscale}});
  }
  Document coefficients = Document::array();
  for (const auto& [name, estimate, interval] : stream.coefficients) {
    coefficients.push_back(
        {{"name", name}, {"estimate", estimate}, {"low", interval.low}, {"high", interval.high}});
  }
  return {{"name", fit.name},
          {"observations", stream.observations},
          {"description", fit.description},
          {"family", name_of(fit.family)},
          {"kernel", name_of(fit.kernel)},
          {"engine", name_of(stream.engine)},
          {"log_likelihood", fit.log_likelihood},
          {"lengthscale", fit.lengthscale},
          {"signal_variance", fit.signal_variance},
          {"noise_variance", fit.noise_variance},
          {"terms", terms},
          {"precision_error", stream.precision_error},
          {"solver",
           {{"grid", stream.solver.grid},
            {"iterations", stream.solver.iterations},
            {"residual", stream.solver.residual}}},
          {"coefficients", coefficients}};
}

Document cluster_summary(const Input& input, const Coordinates& coordinates, const Cluster& cluster,
                         std::size_t rank) {
  const ClusterExtent extent(input, coordinates, cluster);
  Document summary = {{"rank", rank},
                      {"event", cluster.event > 0 ? Document(cluster.event) : Document()},
                      {"llr", cluster.llr},
                      {"shift", cluster.shift},
                      {"p_value", or_null(cluster.p_value)},
                      {"gumbel_p_value", or_null(cluster.gumbel_p_value)},
                      {"recurrence_interval", or_null(cluster.recurrence_interval)},
                      {"significant", cluster.significant},
                      {"size", cluster.members.size()},
                      {"sites", extent.sites},
                      {"observed", extent.observed},
                      {"expected", extent.expected},
                      {"ratio", or_null(ratio_of(extent.observed, extent.expected))}};
  for (const auto& [name, value] : interval_fields(cluster)) summary[name] = or_null(value);
  if (cluster.penalty != 1) summary["penalty"] = cluster.penalty;
  if (coordinates.time != nullptr) summary.update({{"start", extent.start}, {"end", extent.end}});
  for (std::size_t i = 0; i < extent.center.size(); ++i) {
    summary["center"][coordinates.place[i].name] = extent.center[i];
  }
  for (const StreamShare& share : cluster.streams) {
    summary["streams"].push_back({{"name", input.data.streams[share.stream].name},
                                  {"size", share.size},
                                  {"shift", share.shift},
                                  {"observed", share.observed},
                                  {"expected", share.expected}});
  }
  return summary;
}

/// Their names, or else their coordinates.
std::vector<std::string> site_list(const Input& input, const Coordinates& coordinates,
                                   const Cluster& cluster) {
  const ClusterExtent extent(input, coordinates, cluster);
  if (!input.data.sites.index.empty()) return extent.site_names;
  return mapped(extent.places, [](auto& at) { return fmt::format("{:.10g}", fmt::join(at, ",")); });
}

Document if_independent_summary(const Findings& findings, const Coordinates& coordinates) {
  Document clusters = Document::array();
  if (!findings.result.if_independent) return clusters;
  for (const Cluster& cluster : findings.result.if_independent->clusters) {
    clusters.push_back(cluster_summary(findings.input, coordinates, cluster, clusters.size() + 1));
    clusters.back()["sites"] = site_list(findings.input, coordinates, cluster);
  }
  return clusters;
}

Document if_independent_test(const std::optional<IndependentScan>& scan) {
  if (!scan) return {};
  return {
      {"null", name_of(scan->null)}, {"replicates", scan->replicates}, {"thinned", scan->thinned}};
}

Document option_summary(const RecordedOption& option) {
  using enum OptionType;
  const OptionType type = option.type;
  Document items = Document::array();
  for (const std::string& item : option.items) {
    if (type == number || type == number_list) {
      items.push_back(Document::parse(item).get<double>());
    } else {
      items.push_back(type == boolean || type == integer ? Document::parse(item) : Document(item));
    }
  }
  if (type == number_list || type == text_list || type == repeated_text) return items;
  return items.empty() ? Document() : items.front();
}

Document area_wide_summary(const Findings& findings, const Coordinates& coordinates) {
  Document periods = Document::array();
  for (const AreaWidePeriod& period : findings.result.area_wide) {
    periods.push_back({{"stream", findings.input.data.streams[period.stream].name},
                       {"start", coordinates.time_text(period.start)},
                       {"end", coordinates.time_text(period.end)},
                       {"observed", period.observed},
                       {"expected", period.expected},
                       {"ratio", or_null(ratio_of(period.observed, period.expected))},
                       {"llr", period.llr},
                       {"p_value", or_null(period.p_value)},
                       {"significant", period.significant}});
  }
  return periods;
}

Document detectable_summary(const Findings& findings) {
  Document events = Document::array();
  for (const DetectableEvent& event : findings.result.detectable) {
    events.push_back({{"stream", findings.input.data.streams[event.stream].name},
                      {"sites", event.sites},
                      {"periods", event.periods},
                      {"expected", event.expected},
                      {"shift", event.shift}});
  }
  return events;
}

}  // namespace

std::string area_wide_json(const Findings& findings) {
  return json_text(area_wide_summary(findings, Coordinates(findings.input)));
}

std::string detectable_json(const Findings& findings) {
  return json_text(detectable_summary(findings));
}

std::string summary_json(const Findings& findings, const std::string& command) {
  const auto& [input, scan_options, result, provenance] = findings;
  Document options = Document::object();
  for (const RecordedOption& option : provenance.options) {
    options[stored_name(option.name)] = option_summary(option);
  }

  std::vector<std::string> warnings = input.report.warnings;
  extend(warnings, result.warnings);

  std::size_t observations = 0;
  for (const StreamResult& stream : result.streams) observations += stream.observations;

  const Coordinates coordinates(input);
  Document clusters = Document::array();
  for (const Cluster& cluster : result.clusters) {
    clusters.push_back(cluster_summary(input, coordinates, cluster, clusters.size() + 1));
  }

  const Document summary = {{"format_version", kResultFormatVersion},
                            {"version", GPSCAN_VERSION},
                            {"command", command},
                            {"seed", provenance.seed},
                            {"options", options},
                            {"input", input_summary(input, provenance.source)},
                            {"observations", observations},
                            {"engine", name_of(result.streams.front().engine)},
                            {"method", name_of(result.method)},
                            {"replicates", result.null_maxima.size()},
                            {"stopped_early", result.stopped_early},
                            {"threshold", or_null(result.threshold)},
                            {"warnings", warnings},
                            {"streams", mapped(result.streams, stream_summary)},
                            {"seconds",
                             {{"read", provenance.read_seconds},
                              {"fit", result.seconds.fit},
                              {"precision", result.seconds.precision},
                              {"scan", result.seconds.scan},
                              {"replicates", result.seconds.replicates}}},
                            {"clusters", clusters},
                            {"area_wide", area_wide_summary(findings, coordinates)},
                            {"detectable", detectable_summary(findings)},
                            {"if_independent", if_independent_summary(findings, coordinates)},
                            {"if_independent_test", if_independent_test(result.if_independent)}};
  return json_text(summary, 2) + '\n';
}

}  // namespace gpscan
