#include "scan/io/report/narrator.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <map>
#include <set>
#include <utility>

#include "core/calendar.hpp"
#include "scan/io/report/phrases.hpp"

namespace gpscan::report {
namespace {

constexpr std::size_t kNamesInSentence = 3;

std::pair<double, double> span_on(const Axis& axis, Members members) {
  const auto [low, high] =
      std::minmax_element(members.begin(), members.end(), [&](const Member& a, const Member& b) {
        return axis.coordinates[a.point] < axis.coordinates[b.point];
      });
  return {axis.coordinates[low->point], axis.coordinates[high->point]};
}

double departure(Members members) {
  double sum = 0;
  for (const Member& member : members) sum += std::abs(member.observed - member.expected);
  return sum;
}

bool is_map_axis(const Axis& axis) {
  return axis.kind == AxisKind::east || axis.kind == AxisKind::north;
}

}  // namespace

int axis_of(const Dataset& data, AxisKind kind) {
  const auto found = std::find_if(data.axes.begin(), data.axes.end(),
                                  [kind](const Axis& axis) { return axis.kind == kind; });
  return found == data.axes.end() ? -1 : static_cast<int>(found - data.axes.begin());
}

Narrator::Narrator(const Input& input, const ScanResult& result) : input_(input), result_(result) {
  for (int a = 0; a < std::ssize(input.data.axes); ++a) {
    const Axis& axis = input.data.axes[a];
    const auto& values = axis.coordinates;
    if (axis.is_time()) {
      time_axis_ = a;
      with_clock_ = needs_clock(axis);
    } else if (std::adjacent_find(values.begin(), values.end(), std::not_equal_to()) !=
               values.end()) {
      space_axes_.push_back(a);
    }
  }
}

bool Narrator::has_counts(std::size_t stream) const {
  return result_.streams[stream].fit.family == Family::counts;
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
  for (const Member& member : members) groups[member.point].push_back(member);
  std::multimap<double, std::vector<Member>, std::greater<>> ranked;
  for (auto& [point, site] : groups)
    ranked.emplace(departure(site), std::vector<Member>())->second.swap(site);
  std::vector<std::vector<Member>> sites;
  sites.reserve(ranked.size());
  for (auto& entry : ranked) sites.push_back(std::move(entry.second));
  return sites;
}

std::vector<std::string> Narrator::site_names(Members members) const {
  std::vector<std::string> names;
  std::set<std::string> seen = {""};
  for (const auto& site : by_site(members)) {
    std::string name = site_name(site.front().point);
    if (seen.insert(name).second) names.push_back(std::move(name));
  }
  return names;
}

std::string Narrator::site_name(std::size_t point) const {
  const Labels& sites = input_.data.sites;
  return sites.index.empty() ? "" : sites.names[sites.index[point]];
}

std::string Narrator::position(std::size_t point) const {
  const Member member = {.point = point};
  return ranges({&member, 1});
}

GlobePoint Narrator::centre(Members members) const {
  std::vector<GlobePoint> points;
  points.reserve(members.size());
  for (const Member& member : members)
    points.push_back({input_.latitude[member.point], input_.longitude[member.point]});
  return mean_on_globe(points);
}

std::string Narrator::ranges(Members members) const {
  std::string text = input_.geographic() ? position_text(centre(members)) : "";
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
    return (input_.geographic() ? "around " : "at ") + ranges(members);
  }
  // A bare code, as in "at 7 and 8", would not read as a place.
  const bool coded = names.front().find_first_of("0123456789") == 0;
  const char* noun = names.size() == 1 ? "site " : "sites ";
  return fmt::format("{} {}{}", input_.cell_width > 0 ? "in" : "at", coded ? noun : "",
                     listed(names, kNamesInSentence));
}

std::string Narrator::footprint(Members members) const {
  if (space_axes_.empty()) return counted(members.size(), "observation");
  const bool named = !site_names(members).empty();
  const char* noun = input_.cell_width > 0 ? "cell" : (named ? "site" : "place");
  const std::size_t sites = by_site(members).size();
  std::string count = counted(sites, noun);
  if (members.size() > sites) {
    count = fmt::format("{} {} {}", counted(members.size(), "observation"),
                        input_.cell_width > 0 ? "in" : "at", count);
  }
  if (!named) return count;
  return fmt::format("{} {} {}", count, input_.geographic() ? "around" : "at", ranges(members));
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
  std::replace(text.begin(), text.end(), 'T', ' ');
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
  std::map<std::size_t, std::vector<Member>> by_stream;
  for (const Member& member : members) by_stream[member.stream].push_back(member);
  std::vector<Amount> all;
  for (const auto& [stream, part] : by_stream) {
    Amount amount = {.stream = stream, .size = part.size()};
    const double weight = has_counts(stream) ? 1 : 1 / static_cast<double>(part.size());
    for (const Member& member : part) {
      amount.observed += weight * member.observed;
      amount.expected += weight * member.expected;
    }
    all.push_back(amount);
  }
  return all;
}

std::pair<std::string, std::string> Narrator::figures(const Amount& amount) const {
  const int digits =
      digits_to_compare(amount.observed, amount.expected, has_counts(amount.stream) ? 2 : 3);
  return {number(amount.observed, digits), number(amount.expected, digits)};
}

std::string Narrator::comparison(const Amount& amount) const {
  const auto [observed, expected] = figures(amount);
  if (!has_counts(amount.stream)) {
    const std::string& unit = input_.data.streams[amount.stream].unit;
    return fmt::format("{}{} observed{} against {} expected", observed,
                       unit.empty() ? "" : " " + unit, amount.size > 1 ? " on average" : "",
                       expected);
  }
  std::string text = fmt::format("{} observed against {} expected", observed, expected);
  if (amount.expected <= 0 || amount.observed == 0) return text;
  const double ratio = amount.observed / amount.expected;
  if (ratio >= 2) return fmt::format("{} ({} times as many)", text, number(ratio, 2));
  return fmt::format("{} ({}% {})", text, number(100 * std::abs(ratio - 1), 2),
                     ratio < 1 ? "fewer" : "more");
}

}  // namespace gpscan::report
