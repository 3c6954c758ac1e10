#include "scan/io/report/whole_area.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "core/wording.hpp"
#include "scan/io/report/phrases.hpp"

namespace gpscan::report {
namespace {

/// Beyond this many, the sizes of the other streams are left to summary.json.
constexpr std::size_t kStreamsWithSizes = 3;

/// "a rise from 12 to 30 a day at 5 sites for 7 days"
std::string event_size_text(const DetectableEvent& event, const Narrator& narrator) {
  const bool timed = narrator.time_axis() >= 0;
  const double level = event.expected + event.shift;
  const int digits = digits_to_compare(event.expected, level, 2);
  std::string text = fmt::format("a {} from {} to {}", event.shift < 0 ? "drop" : "rise",
                                 number(event.expected, digits), number(level, digits));
  if (timed && narrator.has_counts(event.stream)) text += " a " + narrator.period_name();
  if (!timed || narrator.input().data.axes.size() > 1) {
    text += fmt::format(
        " at {}{}", event.sites > 1 ? "each of " : "",
        count_of(event.sites, narrator.disclosure().is_pooled()
                                  ? "place"
                                  : (narrator.input().cell_width > 0 ? "cell" : "site")));
  }
  return timed ? text + " for " + count_of(event.periods, narrator.period_name()) : text;
}

}  // namespace

std::vector<Member> observations_in(const AreaWidePeriod& period, const Narrator& narrator) {
  const Dataset& data = narrator.input().data;
  const auto& times = data.axes[narrator.time_axis()].coordinates;
  const auto& values = data.streams[period.stream].values;
  std::vector<Member> members;
  for (std::size_t point = 0; point < times.size(); ++point) {
    if (times[point] < period.start || times[point] > period.end) continue;
    if (!std::isnan(values[point])) members.push_back({period.stream, point, values[point]});
  }
  for (Member& member : members) {
    member.expected = period.expected / static_cast<double>(members.size());
  }
  return members;
}

std::vector<AreaWideFinding> area_wide_findings(const Narrator& narrator) {
  std::vector<AreaWideFinding> findings;
  for (const AreaWidePeriod& period : narrator.result().area_wide) {
    if (!period.significant) continue;
    const std::vector<Member> members = observations_in(period, narrator);
    if (members.empty()) continue;
    findings.push_back({period.observed < period.expected ? "low" : "high", narrator.when(members),
                        narrator.input().data.streams[period.stream].name,
                        narrator.comparison(narrator.amounts(members).front()),
                        period.p_value.value_or(1)});
  }
  return findings;
}

std::string significant_count(const ScanResult& result) {
  std::set<int> events;
  for (const Cluster& cluster : result.clusters) {
    if (cluster.significant) events.insert(cluster.event);
  }
  const auto periods = std::ranges::count(result.area_wide, true, &AreaWidePeriod::significant);
  if (events.empty()) return periods == 0 ? "" : count_of(periods, "significant area-wide period");
  const std::string local = count_of(std::ssize(events), "significant event");
  return periods == 0 ? local : local + " and " + count_of(periods, "area-wide period");
}

std::string detectable_text(const Narrator& narrator) {
  const auto& streams = narrator.input().data.streams;
  std::vector<std::string> parts;
  for (std::size_t stream = 0; stream < std::min(streams.size(), kStreamsWithSizes); ++stream) {
    std::vector<std::string> sizes;
    for (const DetectableEvent& event : narrator.result().detectable) {
      if (event.stream == stream) sizes.push_back(event_size_text(event, narrator));
    }
    if (sizes.empty()) continue;
    if (sizes.size() > 1) sizes.back().insert(0, "or ");
    parts.push_back((streams.size() > 1 ? "in " + streams[stream].name + ", " : "") +
                    joined(sizes, ", "));
  }
  if (parts.empty()) return "";
  return fmt::format("The scan would probably have found {}. Smaller events can go unseen.",
                     joined(parts, "; "));
}

}  // namespace gpscan::report
