#include "scan/io/report/atlas.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <set>
#include <utility>

#include "core/points.hpp"
#include "scan/io/report/limits.hpp"

namespace gpscan::report {
namespace {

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

void name_places(const Narrator& narrator, Atlas& atlas) {
  atlas.names.resize(atlas.x.size());
  for (std::size_t p = 0; p < atlas.place.size(); ++p) {
    if (atlas.place[p] < 0) continue;
    std::string& name = atlas.names[atlas.place[p]];
    if (name.empty()) name = narrator.site_name(p);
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

void find_places(const Narrator& narrator, const Layout& layout, Index limit, Atlas& atlas) {
  const Disclosure& disclosure = narrator.disclosure();
  const Input& input = narrator.input();
  const Dataset& data = input.data;
  Levels x = layout.x;
  Levels y = layout.y;
  Levels places = combine(x, y);
  const bool named = !data.sites.index.empty() && !disclosure.is_pooled();
  if (input.cell_width > 0) {
    atlas.cell_width = input.cell_width;
    atlas.cell_height = input.cell_height;
  } else if (const Levels sites = combine(places, name_levels(data));
             named && (sites.size() > places.size() || shows_areas(input, layout))) {
    places = sites;
  } else {
    std::tie(atlas.cell_width, atlas.cell_height) = lattice_cell(x, y, places.size());
  }
  if (places.size() > limit ||
      (atlas.cell_width > 0 && std::max(x.size(), y.size()) > kMaxCellsPerAxis)) {
    merge_cells(x, y, static_cast<double>(limit), atlas);
    places = combine(x, y);
  }

  std::vector<Index> point_at(places.size(), -1);
  for (Index p = 0; p < std::ssize(places.index); ++p) {
    if (disclosure.is_placed(p)) point_at[places.index[p]] = p;
  }
  std::vector<Id> shown_as;
  const bool with_areas = named && !atlas.merged && shows_areas(input, layout);
  for (const Index p : point_at) {
    shown_as.push_back(static_cast<Id>(atlas.x.size()));
    if (p < 0) continue;
    atlas.x.push_back(x.values[x.index[p]]);
    atlas.y.push_back(y.values[y.index[p]]);
    if (with_areas) atlas.areas.push_back(data.sites.index[p]);
  }
  for (std::size_t p = 0; p < data.size(); ++p) {
    atlas.place.push_back(disclosure.is_placed(p) ? shown_as[places.index[p]] : -1);
  }
  if (named && !atlas.merged) name_places(narrator, atlas);
}

/// At most `limit` runs: each cluster's peak, the rest of the clusters with a run to either side,
/// and then evenly spaced ones.
std::vector<Id> choose_runs(const Narrator& narrator, const Layout& layout, Runs runs,
                            Index limit) {
  const ScanResult& result = narrator.result();
  const Index count = runs.of(static_cast<Id>(layout.steps.size() - 1)) + 1;
  std::set<Id> chosen;
  const auto offer = [&](Index run) {
    if (run >= 0 && run < count && std::ssize(chosen) < limit) chosen.insert(static_cast<Id>(run));
  };
  for (const std::size_t i : layout.clusters) {
    offer(runs.of(layout.peak_step(result.clusters[i], narrator.disclosure())));
  }
  for (const int side : {0, -1, 1}) {
    for (const std::size_t i : layout.clusters) {
      for (const Member& member : result.clusters[i].members) {
        offer(runs.of(layout.steps.index[member.point]) + side);
      }
    }
  }
  const Index spread = count <= limit ? count : limit - std::ssize(chosen);
  for (Index i = 0; i < spread; ++i) offer(i * (count - 1) / std::max<Index>(1, spread - 1));
  return {chosen.begin(), chosen.end()};
}

}  // namespace

Atlas::Atlas(const Narrator& narrator, const Layout& layout) : slice_runs({0}) {
  const Index slice_bytes = kBytesPerValue * std::ssize(layout.streams);
  const Index least_slices = layout.has_slider() ? std::min(layout.steps.size(), kSlabs) : 1;
  find_places(narrator, layout,
              std::min(kMaxPlaces, kMapBytes / (kBytesPerPlace + least_slices * slice_bytes)),
              *this);

  std::vector<Id> slice_of_run(layout.steps.size(), layout.has_slider() ? -1 : 0);
  if (layout.has_slider()) {
    runs = runs_for(narrator, layout, layout.streams, [&](std::size_t p) { return place[p]; },
                    {layout.steps.size(), layout.anchor});
    const Index room = (kMapBytes / places() - kBytesPerPlace) / slice_bytes;
    slice_runs = choose_runs(narrator, layout, runs, std::min(room, kMaxSlices));
    for (Id i = 0; i < slices(); ++i) slice_of_run[slice_runs[i]] = i;
  }
  slice.reserve(place.size());
  for (std::size_t p = 0; p < place.size(); ++p) {
    slice.push_back(place[p] < 0 ? -1 : slice_of_run[runs.of(layout.steps.index[p])]);
  }
}

std::vector<Outline> Atlas::outlines(const Cluster& cluster, const Layout& layout) const {
  std::map<std::pair<int, Id>, std::set<Id>> held;
  for (const Member& member : cluster.members) {
    const int panel = layout.panel_of(member.stream);
    if (panel < 0 || slice[member.point] < 0) continue;
    held[{panel, slice[member.point]}].insert(place[member.point]);
  }
  std::vector<Outline> all;
  for (const auto& [key, members] : held) {
    Outline next = {key.first, key.second, key.second, {members.begin(), members.end()}};
    if (!all.empty() && all.back().panel == next.panel && all.back().last + 1 == next.first &&
        all.back().places == next.places) {
      all.back().last = next.last;
    } else {
      all.push_back(std::move(next));
    }
  }
  return all;
}

}  // namespace gpscan::report
