

#include "core/io/satscan/read_satscan.hpp"
#include "core/io/satscan/sites.hpp"
#include "core/io/selection.hpp"
#include "gpscan/error.hpp"

namespace gpscan {
namespace {

/// The controls were read as the last stream. A cell with nobody in it becomes a gap.
void expose_to_controls(Input& input, Study& study) {
  Dataset& data = input.data;
  if (data.streams.size() != 2 || !data.exposure.empty()) {
    throw InputError("‹controls› go with one stream of cases, and with no ‹population›");
  }
  data.exposure = std::move(data.streams.back().values);
  data.streams.pop_back();
  if (!input.stream_cells.empty()) input.stream_cells.pop_back();
  std::vector<double>& cases = data.streams.front().values;
  for (std::size_t point = 0; point < cases.size(); ++point) {
    if (data.exposure[point] < 0) throw InputError("some of the ‹controls› are negative");
    if ((data.exposure[point] += cases[point]) > 0) continue;
    cases[point] = kNoValue;
    data.exposure[point] = 1;
  }
  study.has_controls = true;
}

/// Where each named site is on the axes of place.
std::vector<std::vector<double>> places_on_axes(const Dataset& data) {
  std::vector<std::vector<double>> places(data.sites.names.size());
  for (std::size_t point = 0; point < data.sites.index.size(); ++point) {
    std::vector<double>& place = places[data.sites.index[point]];
    if (!place.empty()) continue;
    for (const Axis& axis : data.axes) {
      if (!axis.is_time()) place.push_back(axis.coordinates[point]);
    }
  }
  return places;
}

/// Fields may lie between commas too, as in a table that was saved as CSV.
SatscanFile window_file(const std::string& path, const ReadOptions& options) {
  SatscanFile file{std::filesystem::path(path)};
  file.encoding = options.encoding;
  SatscanRecords first(file);
  if (first.next() && first.stratum(0).find(',') != std::string::npos) file.delimiter = ',';
  return file;
}

void add_centers(const Input& input, const ReadOptions& options, Geography& geography) {
  const auto is_place = [](const Axis& axis) { return !axis.is_time(); };
  const std::size_t dimensions = std::ranges::count_if(input.data.axes, is_place);
  const bool projected = std::ranges::count(input.data.axes, AxisKind::east, &Axis::kind) > 0;
  geography.centers = read_centers(window_file(options.centers, options), dimensions, projected);
  if (!projected) return;
  for (std::vector<double>& center : geography.centers) {
    if (!geography.positions.empty()) {
      center = on_sphere(center);
      continue;
    }
    const MapPoint point = input.projection.to_map({center[0], center[1]});
    center.clear();
    for (const Axis& axis : input.data.axes) {
      if (is_place(axis)) center.push_back(axis.kind == AxisKind::east ? point.east : point.north);
    }
  }
}

void add_windows(const Input& input, const ReadOptions& options, Geography& geography) {
  const bool by_name = !(options.network + options.neighbors).empty();
  if (by_name && (options.ellipses || !options.centers.empty() ||
                  (!options.network.empty() && !options.neighbors.empty()))) {
    throw InputError("‹network› and ‹neighbors› each give all the windows; use just one kind");
  }
  if (by_name && input.data.sites.index.empty()) {
    throw InputError("‹network› and ‹neighbors› name sites, so the data need ‹site›");
  }
  if (options.ellipses) {
    geography.positions.clear();
    geography.ellipses = turned_ellipses(kEllipseShapes, kEllipseAngles);
  }
  if (!options.centers.empty()) add_centers(input, options, geography);
  const SiteNumbers sites(input.data.sites.names);
  if (!options.network.empty()) {
    geography.network = read_network(
        window_file(options.network, options), sites,
        geography.positions.empty() ? places_on_axes(input.data) : geography.positions);
  }
  if (!options.neighbors.empty()) {
    geography.neighbors = read_neighbors(window_file(options.neighbors, options), sites);
  }
}

}  // namespace

Input read_with_study(const ReadOptions& options, bool case_files,
                      const std::function<Input(const ReadOptions&)>& read) {
  const bool controls = !case_files && !options.controls.empty();
  ReadOptions extended = options;
  if (controls) {
    if (options.values.size() != 1) throw InputError("‹controls› need one ‹value›, for the cases");
    extended.values.push_back(options.controls);
  }
  Input input = read(extended);
  if (!controls && !options.ellipses &&
      (options.centers + options.network + options.neighbors).empty()) {
    return input;
  }
  Study study = study_of(input.data);
  if (controls) expose_to_controls(input, study);
  add_windows(input, options, study.geography);
  input.data.study = std::make_shared<Study>(std::move(study));
  return input;
}

}  // namespace gpscan
