#include "scan/io/report/layout.hpp"

#include <algorithm>
#include <cctype>
#include <cmath>
#include <map>
#include <set>
#include <string>

#include "scan/io/report/limits.hpp"

namespace gpscan::report {
namespace {

/// Sites x steps that are emptier than this are scattered points, not series.
constexpr double kLeastPanelFill = 0.05;

bool runs_upward(const Axis& axis) {
  std::string name = axis.name;
  for (char& c : name) c = static_cast<char>(std::tolower(static_cast<unsigned char>(c)));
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
    layout.sequence_axis = *std::min_element(space.rbegin(), space.rend(), [&](int a, int b) {
      return levels[a].size() < levels[b].size();
    });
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

Layout::Layout(const Input& input, const ScanResult& result)
    : sites(name_levels(input.data)),
      streams(streams_to_draw(result)),
      clusters(std::min(result.clusters.size(), kMaxClusters)) {
  const Dataset& data = input.data;
  std::vector<Levels> levels;
  levels.reserve(data.axes.size());
  for (const Axis& axis : data.axes) levels.push_back(levels_of(axis.coordinates));
  assign_axes(input, levels, *this);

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
}

int Layout::panel_of(std::size_t stream) const {
  const auto found = std::find(streams.begin(), streams.end(), stream);
  return found == streams.end() ? -1 : static_cast<int>(found - streams.begin());
}

Id Layout::peak_step(const Cluster& cluster) const {
  std::map<Id, double> departures;
  for (const Member& member : cluster.members) {
    departures[steps.index[member.point]] += std::abs(member.observed - member.expected);
  }
  return std::max_element(departures.begin(), departures.end(),
                          [](const auto& a, const auto& b) { return a.second < b.second; })
      ->first;
}

}  // namespace gpscan::report
