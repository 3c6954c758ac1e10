#include "scan/io/report/atlas.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <map>
#include <set>
#include <utility>

#include "core/points.hpp"
#include "scan/io/report/limits.hpp"

namespace gpscan::report {
namespace {

constexpr double kGap = std::numeric_limits<double>::quiet_NaN();

double span_of(const Levels& axis) {
  return axis.values.back() - axis.values.front();
}

/// The size of a cell if the places lie on a lattice and fill a fair part of it, else zeros.
std::pair<double, double> lattice_cell(const Levels& x, const Levels& y, Index places) {
  if (std::min(x.size(), y.size()) < 2 || 2 * places < 3 * std::max(x.size(), y.size())) return {};
  const double width = median_step(x.values);
  const double height = median_step(y.values);
  const double nodes = (span_of(x) / width + 1) * (span_of(y) / height + 1);
  if (static_cast<double>(places) < 0.2 * nodes) return {};
  return {width, height};
}

/// Moves each level to the centre of its bin, which is `factor` cells wide.
void bin(Levels& axis, double cell, double factor) {
  const double edge = axis.values.front() - cell / 2;
  const double width = cell * factor;
  coarsen(axis,
          [&](double value) { return edge + width * (std::floor((value - edge) / width) + 0.5); });
}

/// Enlarges the cells by whole factors until at most `limit` of them cover the map.
void merge_cells(Levels& x, Levels& y, double limit, Atlas& atlas) {
  if (atlas.cell_width == 0) {
    // Sites become cells that hold a few each.
    limit = std::min(limit, static_cast<double>(x.index.size()) / 4);
    const double least = std::max(span_of(x), span_of(y)) / kMaxCellsPerAxis;
    atlas.cell_width = (span_of(x) > 0 ? span_of(x) / kMaxCellsPerAxis : least);
    atlas.cell_height = (span_of(y) > 0 ? span_of(y) / kMaxCellsPerAxis : least);
  }
  const double columns = std::round(span_of(x) / atlas.cell_width) + 1;
  const double rows = std::round(span_of(y) / atlas.cell_height) + 1;
  const auto factor = [limit](double cells, double across) {
    const double room = std::max(std::sqrt(limit), limit / across);
    return std::ceil(cells / std::floor(std::min<double>(room, kMaxCellsPerAxis)));
  };
  const double x_factor = factor(columns, rows);
  const double y_factor = factor(rows, columns);
  bin(x, atlas.cell_width, x_factor);
  bin(y, atlas.cell_height, y_factor);
  atlas.cell_width *= x_factor;
  atlas.cell_height *= y_factor;
  atlas.merged = true;
}

void name_places(const Labels& sites, Atlas& atlas) {
  atlas.names.resize(atlas.x.size());
  for (std::size_t p = 0; p < sites.index.size(); ++p) {
    std::string& name = atlas.names[atlas.place[p]];
    if (name.empty()) name = sites.names[sites.index[p]];
  }
  std::size_t bytes = 0;
  for (const std::string& name : atlas.names) bytes += name.size() + 3;
  if (bytes > kNameBytes) atlas.names.clear();
}

/// Whether the sites have outlines, and the map has the axes that those are drawn on.
bool shows_areas(const Input& input, const Layout& layout) {
  const std::vector<Axis>& axes = input.data.axes;
  return !input.outlines.empty() && input.cell_width == 0 && layout.x_axis < layout.y_axis &&
         !axes[layout.x_axis].is_time() && !axes[layout.y_axis].is_time();
}

void find_places(const Input& input, const Layout& layout, Index limit, Atlas& atlas) {
  const Dataset& data = input.data;
  Levels x = layout.x;
  Levels y = layout.y;
  Levels places = combine(x, y);
  const bool named = !data.sites.index.empty();
  if (input.cell_width > 0) {
    atlas.cell_width = input.cell_width;
    atlas.cell_height = input.cell_height;
  } else if (const Levels sites = combine(places, name_levels(data));
             sites.size() > places.size() || shows_areas(input, layout)) {
    places = sites;
  } else {
    std::tie(atlas.cell_width, atlas.cell_height) = lattice_cell(x, y, places.size());
  }
  if (places.size() > limit ||
      (atlas.cell_width > 0 && std::max(x.size(), y.size()) > kMaxCellsPerAxis)) {
    merge_cells(x, y, static_cast<double>(limit), atlas);
    places = combine(x, y);
  }

  atlas.x.resize(places.size());
  atlas.y.resize(places.size());
  atlas.place = std::move(places.index);
  for (std::size_t p = 0; p < data.size(); ++p) {
    atlas.x[atlas.place[p]] = x.values[x.index[p]];
    atlas.y[atlas.place[p]] = y.values[y.index[p]];
  }
  if (named && !atlas.merged) name_places(data.sites, atlas);
  if (!named || atlas.merged || !shows_areas(input, layout)) return;
  atlas.areas.resize(atlas.x.size());
  for (std::size_t p = 0; p < data.size(); ++p) atlas.areas[atlas.place[p]] = data.sites.index[p];
}

/// At most `limit` steps: each cluster's peak, the rest of the clusters with a step to either
/// side, and then evenly spaced ones.
std::vector<Id> choose_steps(const ScanResult& result, const Layout& layout, Index limit) {
  const Index steps = layout.steps.size();
  std::set<Id> chosen;
  const auto offer = [&](Index step) {
    if (step >= 0 && step < steps && std::ssize(chosen) < limit)
      chosen.insert(static_cast<Id>(step));
  };
  const std::span clusters(result.clusters.data(), layout.clusters);
  for (const Cluster& cluster : clusters) offer(layout.peak_step(cluster));
  for (const int side : {0, -1, 1}) {
    for (const Cluster& cluster : clusters) {
      for (const Member& member : cluster.members) offer(layout.steps.index[member.point] + side);
    }
  }
  const Index spread = steps <= limit ? steps : limit - std::ssize(chosen);
  for (Index i = 0; i < spread; ++i) offer(i * (steps - 1) / std::max<Index>(1, spread - 1));
  return {chosen.begin(), chosen.end()};
}

}  // namespace

Atlas::Atlas(const Input& input, const ScanResult& result, const Layout& layout) {
  const Index slice_bytes = kBytesPerValue * std::ssize(layout.streams);
  const Index least_slices = layout.has_slider() ? std::min(layout.steps.size(), kSlabs) : 1;
  find_places(input, layout,
              std::min(kMaxPlaces, kMapBytes / (kBytesPerPlace + least_slices * slice_bytes)),
              *this);

  if (!layout.has_slider()) {
    slice_steps = {0};
    slice.assign(place.size(), 0);
    return;
  }
  const Index room = (kMapBytes / places() - kBytesPerPlace) / slice_bytes;
  slice_steps = choose_steps(result, layout, std::min(room, kMaxSlices));
  std::vector<Id> slice_of_step(layout.steps.size(), -1);
  for (Id i = 0; i < slices(); ++i) slice_of_step[slice_steps[i]] = i;
  slice.reserve(place.size());
  for (const Id step : layout.steps.index) slice.push_back(slice_of_step[step]);
}

std::vector<double> Atlas::means(const std::vector<double>& values) const {
  std::vector<double> sums(slices() * places());
  std::vector<Id> counts(sums.size());
  for (std::size_t p = 0; p < values.size(); ++p) {
    if (slice[p] < 0 || !std::isfinite(values[p])) continue;
    const Index entry = slice[p] * places() + place[p];
    sums[entry] += values[p];
    ++counts[entry];
  }
  for (std::size_t i = 0; i < sums.size(); ++i)
    sums[i] = counts[i] > 0 ? sums[i] / counts[i] : kGap;
  return sums;
}

std::vector<double> Atlas::extremes(const std::vector<double>& values) const {
  std::vector<double> farthest(slices() * places(), kGap);
  for (std::size_t p = 0; p < values.size(); ++p) {
    if (slice[p] < 0) continue;
    double& entry = farthest[slice[p] * places() + place[p]];
    if (std::isnan(entry) || std::abs(values[p]) > std::abs(entry)) entry = values[p];
  }
  return farthest;
}

std::vector<Outline> Atlas::outlines(const Cluster& cluster, const Layout& layout) const {
  std::map<std::pair<int, Id>, std::set<Id>> held;
  for (const Member& member : cluster.members) {
    const int panel = layout.panel_of(member.stream);
    if (panel < 0 || slice[member.point] < 0) continue;
    held[{panel, slice[member.point]}].insert(place[member.point]);
  }
  std::vector<Outline> runs;
  for (const auto& [key, members] : held) {
    Outline next = {key.first, key.second, key.second, {members.begin(), members.end()}};
    if (!runs.empty() && runs.back().panel == next.panel && runs.back().last + 1 == next.first &&
        runs.back().places == next.places) {
      runs.back().last = next.last;
    } else {
      runs.push_back(std::move(next));
    }
  }
  return runs;
}

}  // namespace gpscan::report
