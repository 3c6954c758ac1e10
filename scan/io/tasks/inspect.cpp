#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <string>
#include <vector>

#include "core/calendar.hpp"
#include "core/io/lists.hpp"
#include "core/io/rows/key_index.hpp"
#include "core/io/rows/survey.hpp"
#include "core/io/text/strings.hpp"
#include "core/io/time_axis.hpp"
#include "core/wording.hpp"
#include "scan/io/tasks/steps.hpp"

namespace gpscan {
namespace {

std::string labelled(std::string_view label, std::string_view text) {
  return fmt::format("  {:<10} {}\n", label, text);
}

/// Columns with the same role share a line.
std::string columns_text(const std::vector<ColumnRole>& columns) {
  std::vector<std::pair<std::string, std::vector<std::string>>> by_role;
  for (const bool used : {true, false}) {
    for (const auto& [name, role] : columns) {
      if (role.empty() == used) continue;
      const std::string label = used ? role : "not used";
      auto line = std::ranges::find(by_role, label, [](const auto& entry) { return entry.first; });
      if (line == by_role.end()) line = by_role.insert(line, {label, {}});
      line->second.push_back(name);
    }
  }
  std::string text = columns.empty() ? "" : "\nColumns\n";
  for (const auto& [role, names] : by_role) text += labelled(role, quoted_list(names));
  return text;
}

std::string range_text(const std::vector<double>& numbers, int digits) {
  const auto [low, high] = std::ranges::minmax(numbers);
  return fmt::format("{} to {}", short_number(low, digits), short_number(high, digits));
}

std::string sites_text(const Input& input) {
  constexpr std::size_t kNamesShown = 3;
  const Dataset& data = input.data;
  std::vector<const Axis*> axes;
  for (const Axis& axis : data.axes) {
    if (!axis.is_time()) axes.push_back(&axis);
  }
  if (axes.empty()) return labelled("sites", "none: one series");
  std::vector<double> key(axes.size() + 1);
  KeyIndex sites(key.size());
  std::vector<std::string> examples;
  for (std::size_t point = 0; point < data.size(); ++point) {
    for (std::size_t a = 0; a < axes.size(); ++a) key[a] = axes[a]->coordinates[point];
    key.back() = data.sites.index.empty() ? 0 : data.sites.index[point];
    const int known = sites.size();
    if (sites.insert(key) < known || data.sites.index.empty() || examples.size() == kNamesShown)
      continue;
    const std::string& name = data.sites.names[data.sites.index[point]];
    if (!name.empty()) examples.push_back(name);
  }
  std::string count = count_of(sites.size(), input.cell_width > 0     ? "cell"
                                             : input.outlines.empty() ? "site"
                                                                      : "area");
  if (input.cell_width > 0) {
    count += fmt::format(" of {} x {} km", short_number(input.cell_width),
                         short_number(input.cell_height));
  }
  if (!examples.empty()) count += ", such as " + quoted_list(examples);
  std::vector<std::string> ranges;
  if (input.geographic()) {
    ranges = {"latitude " + range_text(input.latitude, 5),
              "longitude " + range_text(input.longitude, 5)};
  } else {
    for (const Axis* axis : axes)
      ranges.push_back(in_quotes(axis->name) + " " + range_text(axis->coordinates, 5));
  }
  return labelled("sites", count) + labelled("extent", joined(ranges, ", "));
}

std::string periods_text(const Input& input) {
  const Axis* time = time_axis_of(input.data);
  if (time == nullptr) return labelled("periods", "none: one map");
  const std::vector<double> times = distinct_values(time->coordinates);
  const double step = input.period_length;
  const bool in_hours = time->kind == AxisKind::days && step < 1;
  const double length = in_hours ? 24 * step : step;
  const char* unit = in_hours                         ? " hour"
                     : time->kind == AxisKind::days   ? " day"
                     : time->kind == AxisKind::months ? " month"
                                                      : "";
  const bool clock = needs_clock(*time);
  return labelled("periods",
                  fmt::format("{}, from {} to {}{}", with_commas(std::ssize(times)),
                              format_time(times.front(), time->kind, clock),
                              format_time(times.back(), time->kind, clock),
                              step > 0 ? fmt::format(", each {}{}{}", short_number(length), unit,
                                                     length != 1 && *unit != 0 ? "s" : "")
                              : times.size() > 1 ? ", unevenly spaced"
                                                 : ""));
}

std::string stream_text(const Variable& stream) {
  const ValueSurvey survey(stream.values);
  const std::int64_t count = survey.values;
  const double sum = sum_of(those_of(stream.values, [](double x) { return !std::isnan(x); }));
  std::string text = fmt::format("{}: {}", in_quotes(stream.name), count_of(count, "value"));
  if (count > 0) {
    text += fmt::format(" from {}, ", range_text({survey.lowest, survey.highest}, 4));
    text += survey.are_counts() || stream.counts
                ? "total " + short_number(sum, 6)
                : "mean " + short_number(sum / static_cast<double>(count));
  }
  const std::int64_t gaps = survey.gaps;
  return labelled("stream", gaps > 0 ? fmt::format("{}; {}", text, count_of(gaps, "gap")) : text);
}

std::string data_text(const Input& input) {
  constexpr std::size_t kStreamsShown = 20;
  const Dataset& data = input.data;
  std::string text = "\nData\n" + sites_text(input) + periods_text(input);
  for (std::size_t s = 0; s < std::min(data.streams.size(), kStreamsShown); ++s)
    text += stream_text(data.streams[s]);
  if (data.streams.size() > kStreamsShown)
    text += labelled("", fmt::format("and {} more", data.streams.size() - kStreamsShown));
  if (!data.exposure.empty()) text += labelled("population", range_text(data.exposure, 4));
  return text;
}

std::string section(std::string_view heading, const std::vector<std::string>& lines) {
  return lines.empty() ? "" : fmt::format("\n{}\n  {}\n", heading, joined(lines, "\n  "));
}

}  // namespace

std::string Data::description() const {
  const Input& input = state_->input;
  const InputReport& report = input.report;
  const Voice& voice = state_->voice;
  const auto left_out = mapped(report.dropped, [](const auto& entry) {
    return fmt::format("{:>10} {}", with_commas(entry.second), entry.first);
  });
  Settings settings = settings_of(changed_options(state_->request));
  settings.push_back({"out", "results"});
  return fmt::format("{}: {} of {} are used.\n",
                     state_->name == "-" ? "Standard input" : state_->name,
                     with_commas(report.rows_used), count_of(report.rows_read, "record")) +
         voice.spelled(columns_text(report.columns) + data_text(input)) +
         section("Left out", left_out) + section("Decided", report.notes) +
         section("Warnings", report.warnings) +
         section("To scan it", {voice.spelled_scan(state_->name, settings)});
}

}  // namespace gpscan
