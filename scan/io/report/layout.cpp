#include "scan/io/report/layout.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <set>
#include <string>

#include "core/io/lists.hpp"
#include "core/io/text/strings.hpp"
#include "scan/io/report/limits.hpp"

namespace gpscan::report {
namespace {

/// Sites x steps that are emptier than this are scattered points, not series.
constexpr double kLeastPanelFill = 0.05;

bool runs_upward(const Axis& axis) {
  const std::string name = lower_case(axis.name);
  return name == "y" || name == "row" || name.starts_with("lat") || name.starts_with("north");
}

void assign_axes(const Input& input, const std::vector<Levels>& levels, Layout& layout) {
  const Dataset& data = input.data;
  std::vector<int> space;
  for (int axis = 0; axis < std::ssize(data.axes); ++axis) {
    if (levels[axis].size() < 2) continue;
    if (data.axes[axis].is_time()) {
      layout.sequence_axis = axis;
    } else {
      space.push_back(axis);
    }
  }
  const int east = axis_of(data, AxisKind::east);
  const int north = axis_of(data, AxisKind::north);
  const bool on_globe =
      input.geographic() && std::erase(space, east) + std::erase(space, north) > 0;
  if (layout.sequence_axis < 0 && !space.empty() && (on_globe || space.size() != 2)) {
    layout.sequence_axis = *std::ranges::min_element(space.rbegin(), space.rend(), {},
                                                     [&](int a) { return levels[a].size(); });
    std::erase(space, layout.sequence_axis);
  }
  if (on_globe) space.insert(space.begin(), {east, north});
  if (space.size() == 1) space.insert(space.begin(), layout.sequence_axis);
  if (space.empty()) return;
  if (space[0] != layout.sequence_axis && runs_upward(data.axes[space[0]]) &&
      !runs_upward(data.axes[space[1]])) {
    std::swap(space[0], space[1]);
  }
  layout.x_axis = space[0];
  layout.y_axis = space[1];
  layout.pooled_axes.assign(space.begin() + 2, space.end());
}

void group_in_slabs(const Axis& axis, Layout& layout) {
  const double first = layout.steps.values.front();
  double width = (layout.steps.values.back() - first) / kSlabs;
  if (axis.kind == AxisKind::months || (axis.kind == AxisKind::days && width > 1)) {
    width = std::ceil(width);
  }
  coarsen(layout.steps, [&](double value) {
    return first + width * std::min<double>(kSlabs - 1, std::floor((value - first) / width));
  });
  layout.slab_width = width;
}

/// Streams that carry clusters come first in the claim to a panel.
std::vector<std::size_t> streams_to_draw(const ScanResult& result) {
  std::set<std::size_t> chosen;
  const auto offer = [&](std::size_t stream) {
    if (chosen.size() < kMaxStreams) chosen.insert(stream);
  };
  for (const Cluster& cluster : result.clusters) {
    for (const StreamShare& share : cluster.streams) offer(share.stream);
  }
  for (std::size_t stream = 0; stream < result.streams.size(); ++stream) offer(stream);
  return {chosen.begin(), chosen.end()};
}

}  // namespace

Layout::Layout(const Narrator& narrator)
    : sites(name_levels(narrator.input().data)), streams(streams_to_draw(narrator.result())) {
  const Dataset& data = narrator.input().data;
  const std::vector<Cluster>& found = narrator.result().clusters;
  for (std::size_t i = 0; i < std::min(found.size(), kMaxClusters); ++i) {
    if (narrator.disclosure().lists(found[i])) clusters.push_back(i);
  }
  auto levels = mapped(data.axes, [](const Axis& axis) { return levels_of(axis.coordinates); });
  assign_axes(narrator.input(), levels, *this);
  if (!narrator.disclosure().places_any()) x_axis = y_axis = -1;

  for (int axis = 0; axis < std::ssize(levels); ++axis) {
    if (axis != sequence_axis) sites = combine(sites, levels[axis]);
  }
  if (has_map()) {
    x = levels[x_axis];
    y = levels[y_axis];
  }
  steps = sequence_axis < 0 ? one_level(data.size()) : std::move(levels[sequence_axis]);
  const double fill =
      static_cast<double>(data.size()) / static_cast<double>(sites.size() * steps.size());
  if (has_map() && steps.size() > kSlabs && fill < kLeastPanelFill) {
    group_in_slabs(data.axes[sequence_axis], *this);
  }
  if (sequence_axis >= 0 && sequence_axis == narrator.time_axis() && slab_width == 0 &&
      steps.values.back() - steps.values.front() <
          narrator.input().period_length * static_cast<double>(steps.size())) {
    step_name = narrator.period_name();
  }
  if (!clusters.empty()) anchor = span_of(found[clusters.front()]).first;
}

int Layout::panel_of(std::size_t stream) const {
  const auto found = std::ranges::find(streams, stream);
  return found == streams.end() ? -1 : static_cast<int>(found - streams.begin());
}

Id Layout::peak_step(const Cluster& cluster, const Disclosure& disclosure) const {
  std::map<Id, std::vector<Member>> at;
  for (const Member& member : cluster.members) at[steps.index[member.point]].push_back(member);
  const auto departure = [&](const auto& step) { return disclosure.departure(step.second); };
  return std::ranges::max_element(at, {}, departure)->first;
}

std::pair<Id, Id> Layout::span_of(const Cluster& cluster) const {
  const auto step = [&](const Member& member) { return steps.index[member.point]; };
  const auto [first, last] = std::ranges::minmax(cluster.members, {}, step);
  return {step(first), step(last)};
}

Runs runs_for(const Narrator& narrator, const Layout& layout, std::span<const std::size_t> streams,
              const std::function<Index(std::size_t)>& series_of, RunLimits limits) {
  if (!narrator.disclosure().hides_any()) return {};
  const Dataset& data = narrator.input().data;
  std::vector<Load> loads;
  for (const std::size_t stream : streams) {
    for (std::size_t p = 0; p < data.size(); ++p) {
      const double value = data.streams[stream].values[p];
      const Index series = series_of(p);
      if (series < 0 || std::isnan(value)) continue;
      const Sensitivity kind = narrator.disclosure().sensitivity(stream, p);
      const double records = kind.rounded ? value : (kind.personal ? 1 : kLeastCount);
      if (records <= 0) continue;
      loads.push_back({series * std::ssize(data.streams) + static_cast<Index>(stream),
                       layout.steps.index[p], records});
    }
  }
  return shortest_runs(std::move(loads), limits, layout.step_name == "day");
}

}  // namespace gpscan::report
