#include "scan/io/report/narrator.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <map>
#include <utility>

#include "core/calendar.hpp"
#include "core/io/lists.hpp"
#include "scan/io/report/phrases.hpp"
#include "scan/io/results/columns.hpp"

namespace gpscan::report {
namespace {

constexpr std::size_t kNamesInSentence = 3;

std::pair<double, double> span_on(const Axis& axis, Members members) {
  Extremes span;
  for (const Member& member : members) span.add(axis.coordinates[member.point]);
  return {span.low, span.high};
}

bool is_map_axis(const Axis& axis) {
  return axis.kind == AxisKind::east || axis.kind == AxisKind::north;
}

}  // namespace

int axis_of(const Dataset& data, AxisKind kind) {
  const auto found = std::ranges::find(data.axes, kind, &Axis::kind);
  return found == data.axes.end() ? -1 : static_cast<int>(found - data.axes.begin());
}

Narrator::Narrator(const Input& input, const ScanResult& result, ReportDetail detail)
    : disclosure_(input, result, detail), input_(disclosure_.input()) {
  for (int a = 0; a < std::ssize(input.data.axes); ++a) {
    const Axis& axis = input_.data.axes[a];
    const auto& values = axis.coordinates;
    if (axis.is_time()) {
      time_axis_ = a;
      with_clock_ = needs_clock(axis);
    } else if (std::ranges::adjacent_find(values, std::not_equal_to()) != values.end()) {
      space_axes_.push_back(a);
    }
  }
}

std::vector<Member> Narrator::placed(Members members) const {
  return those_of<Member>({members.begin(), members.end()}, [&](const Member& member) {
    return disclosure_.is_placed(member.point);
  });
}

std::vector<std::vector<Member>> Narrator::by_site(Members members) const {
  const Labels& labels = input_.data.sites;
  const auto before = [&](std::size_t a, std::size_t b) {
    for (const int axis : space_axes_) {
      const std::vector<double>& at = input_.data.axes[axis].coordinates;
      if (at[a] != at[b]) return at[a] < at[b];
    }
    return !labels.index.empty() && labels.index[a] != labels.index[b] &&
           labels.names[labels.index[a]] < labels.names[labels.index[b]];
  };
  std::map<std::size_t, std::vector<Member>, decltype(before)> groups(before);
  for (const Member& member : placed(members)) groups[member.point].push_back(member);
  std::multimap<double, std::vector<Member>, std::greater<>> ranked;
  double excess = 0;
  for (const Member& member : members) excess += member.observed - member.expected;
  for (auto& [point, site] : groups)
    ranked.emplace(disclosure_.departure(site, excess < 0 ? -1 : 1), site);
  return mapped(ranked, [](const auto& entry) { return entry.second; });
}

std::vector<std::string> Narrator::site_names(Members members, bool labelled) const {
  auto names =
      mapped(by_site(members), [&](auto& site) { return site_name(site.front().point, labelled); });
  std::erase(names, "");
  drop_repeats(names);
  return names;
}

std::string Narrator::site_name(std::size_t point, bool labelled) const {
  const Labels& sites = input_.data.sites;
  if (sites.index.empty()) return "";
  const std::size_t site = sites.index[point];
  const std::vector<std::string>& labels = input_.site_labels;
  return labelled && site < labels.size() && !labels[site].empty() ? labels[site]
                                                                   : sites.names[site];
}

std::string Narrator::position(std::size_t point) const {
  const Member member = {.point = point};
  return ranges({&member, 1});
}

std::string Narrator::ranges(Members members) const {
  std::string text = input_.geographic() ? position_text(mean_place(input_, members)) : "";
  for (const int a : space_axes_) {
    const Axis& axis = input_.data.axes[a];
    if (input_.geographic() && is_map_axis(axis)) continue;
    const auto [low, high] = span_on(axis, members);
    text += fmt::format("{}{} {}", text.empty() ? "" : ", ", axis.name, coordinate(a, low));
    if (high > low) text += " to " + coordinate(a, high);
  }
  return text;
}

std::string Narrator::where(Members members) const {
  const std::vector<std::string> names = site_names(members);
  if (names.empty()) {
    if (space_axes_.empty()) return "";
    const std::vector<Member> shown = placed(members);
    if (shown.empty()) return "at a place with too few records to show";
    return (input_.geographic() ? "around " : "at ") + ranges(shown);
  }
  // A bare code, as in "at 7 and 8", would not read as a place.
  const bool coded = names.front().find_first_of("0123456789") == 0;
  const char* noun = names.size() == 1 ? "site " : "sites ";
  return fmt::format("{} {}{}", input_.cell_width > 0 ? "in" : "at", coded ? noun : "",
                     listed(names, kNamesInSentence));
}

std::string Narrator::footprint(Members members) const {
  const bool countable = !disclosure_.touches_private(members);
  if (space_axes_.empty()) return countable ? counted(members.size(), "observation") : "";
  const bool named = !site_names(members).empty();
  const char* noun = input_.cell_width > 0 ? "cell" : (named ? "site" : "place");
  const std::size_t sites = by_site(members).size();
  if (sites == 0) return "";
  std::string count = counted(sites, noun);
  if (countable && members.size() > sites) {
    count = fmt::format("{} {} {}", counted(members.size(), "observation"),
                        input_.cell_width > 0 ? "in" : "at", count);
  }
  if (!named) return count;
  return fmt::format("{} {} {}", count, input_.geographic() ? "around" : "at",
                     ranges(placed(members)));
}

std::string Narrator::coordinate(int axis, double value) const {
  const AxisKind kind = input_.data.axes[axis].kind;
  if (kind != AxisKind::days && kind != AxisKind::months) {
    return fmt::format("{:.{}g}", value, std::abs(value) < 1000 ? 5 : 12);
  }
  std::string text = format_time(value, kind, with_clock_);
  if (kind == AxisKind::months) {
    const bool whole_year = period_name() == "year" && text.ends_with("-01-01");
    return text.substr(0, whole_year ? 4 : 7);
  }
  if (with_clock_ && text.ends_with(":00")) text.resize(text.size() - 3);
  std::ranges::replace(text, 'T', ' ');
  return text;
}

std::pair<double, double> Narrator::time_span(Members members) const {
  return span_on(input_.data.axes[time_axis_], members);
}

std::string Narrator::dates(Members members) const {
  if (time_axis_ < 0) return "";
  const auto [first, last] = time_span(members);
  const std::string start = coordinate(time_axis_, first);
  return last > first ? start + " to " + coordinate(time_axis_, last) : start;
}

std::string Narrator::period_name() const {
  const AxisKind kind = input_.data.axes[time_axis_].kind;
  const double length = input_.period_length;
  if (kind == AxisKind::days && length <= 1 && !with_clock_) return "day";
  if (kind == AxisKind::days && std::abs(24 * length - 1) < 1e-6) return "hour";
  if (kind == AxisKind::days && length == 7) return "week";
  if (kind == AxisKind::months && length <= 1) return "month";
  if (kind == AxisKind::months && length == 12) return "year";
  return "period";
}

std::string Narrator::when(Members members) const {
  if (time_axis_ < 0) return "";
  const Axis& axis = input_.data.axes[time_axis_];
  const auto [first, last] = time_span(members);
  const bool several = last > first;
  const std::string period = period_name();
  if (axis.kind == AxisKind::time) return fmt::format("at {} {}", axis.name, dates(members));
  if (period == "week" || (period == "period" && !with_clock_)) {
    return fmt::format("in the {}{} of {}", period, several ? "s" : "", dates(members));
  }
  if (several) return "from " + dates(members);
  return (axis.kind == AxisKind::months ? "in " : "on ") + dates(members);
}

std::vector<Amount> Narrator::amounts(Members members) const {
  const std::vector<Tally> parts = disclosure_.tallies(members);
  std::vector<Amount> all;
  for (std::size_t stream = 0; stream < parts.size(); ++stream) {
    const Tally& part = parts[stream];
    if (part.size() == 0) continue;
    all.push_back({stream, part.size(), part.observed(), part.expected(), part.is_rounded()});
  }
  return all;
}

std::pair<std::string, std::string> Narrator::figures(const Amount& amount) const {
  if (std::isnan(amount.observed)) return {"–", "–"};
  const int digits =
      digits_to_compare(amount.observed, amount.expected, has_counts(amount.stream) ? 2 : 3);
  const std::string observed =
      amount.is_few() ? fmt::format("fewer than {}", kLeastCount)
                      : (amount.rounded ? "at least " : "") + number(amount.observed, digits);
  return {observed, amount.is_slight() ? observed : number(amount.expected, digits)};
}

std::string Narrator::comparison(const Amount& amount) const {
  if (std::isnan(amount.observed)) return "too few records to give their values";
  const auto [observed, expected] = figures(amount);
  if (amount.is_slight()) return observed + " observed";
  if (!has_counts(amount.stream)) {
    const std::string& unit = input_.data.streams[amount.stream].unit;
    return fmt::format("{}{} observed{} against {} expected", observed,
                       unit.empty() ? "" : " " + unit, amount.size > 1 ? " on average" : "",
                       expected);
  }
  std::string text = fmt::format("{} observed against {} expected", observed, expected);
  const double excess = amount.observed - amount.expected;
  const bool unclear = amount.is_few() || (amount.rounded && std::abs(excess) < kLeastCount);
  if (amount.expected <= 0 || amount.observed == 0 || unclear) return text;
  const double ratio = amount.observed / amount.expected;
  text += amount.rounded ? " (about " : " (";
  if (ratio >= 2) return fmt::format("{}{} times as many)", text, number(ratio, 2));
  return fmt::format("{}{}% {})", text, number(100 * std::abs(ratio - 1), 2),
                     ratio < 1 ? "fewer" : "more");
}

std::string Narrator::estimate(const Cluster& cluster) const {
  constexpr double kLeastNotedShare = 0.05;  // Of the cluster's own excess.
  if (!cluster.shift_interval) return "";
  const double observed = sum_of(mapped(cluster.streams, &StreamShare::observed));
  const double expected = sum_of(mapped(cluster.streams, &StreamShare::expected));
  const std::string& first = input_.data.streams[cluster.streams.front().stream].name;
  std::string text =
      cluster.ratio_interval && expected > 0
          ? "ratio " + interval_text(observed / expected, *cluster.ratio_interval)
          : fmt::format("shift{} {}", cluster.streams.size() > 1 ? " in " + first : "",
                        interval_text(cluster.shift, *cluster.shift_interval));
  if (!cluster.usual || cluster.streams.size() > 1 ||
      std::abs(*cluster.usual - expected) < kLeastNotedShare * std::abs(observed - expected)) {
    return text;
  }
  const StreamShare& share = cluster.streams.front();
  const double divisor = has_counts(share.stream) ? 1 : static_cast<double>(share.size);
  const double usual = *cluster.usual / divisor;
  return fmt::format("{}; {} would be usual, were the whole area at its usual level", text,
                     number(usual, digits_to_compare(usual, expected / divisor, 2)));
}

}  // namespace gpscan::report
