#include <unordered_map>
#include <utility>

#include "core/io/arrays/read_arrays.hpp"
#include "core/io/lists.hpp"
#include "core/io/rows/assemble.hpp"
#include "core/io/time_axis.hpp"
#include "gpscan/error.hpp"

namespace gpscan {
namespace {

/// Splits the cells of a shape into an index of time and a place: the cell among the other
/// dimensions.
struct CellSplit {
  CellSplit(const std::vector<Dimension>& shape, int time_dimension)
      : times(static_cast<std::int64_t>(shape[time_dimension].size)) {
    for (std::size_t d = time_dimension + 1; d < shape.size(); ++d)
      inner *= static_cast<std::int64_t>(shape[d].size);
  }
  [[nodiscard]] std::int64_t place(std::int64_t cell) const {
    return cell / (times * inner) * inner + cell % inner;
  }
  [[nodiscard]] std::int64_t cell(std::int64_t place, std::int64_t time) const {
    return (place / inner * times + time) * inner + place % inner;
  }

  std::int64_t times;
  std::int64_t inner = 1;
};

/// The points as rows of a table, at the given places.
Rows as_rows(const Input& input, const std::string& source, RowLayout layout,
             std::vector<const std::vector<double>*> columns) {
  const Dataset& data = input.data;
  layout.lists_gaps = true;
  layout.add(layout.places());
  std::vector<double> times;
  if (const Axis* time = time_axis_of(data)) {
    layout.time = layout.add();
    layout.time_name = time->name;
    layout.dated = time->kind != AxisKind::time;
    times = stored_times(*time);
    columns.push_back(&times);
  }
  layout.first_value = layout.add(static_cast<int>(data.streams.size()));
  for (const Variable& stream : data.streams) {
    layout.values.push_back({stream.name, {}, stream.unit});
    columns.push_back(&stream.values);
  }
  layout.first_covariate = layout.add(static_cast<int>(data.covariates.size()));
  for (const Variable& covariate : data.covariates) {
    layout.covariate_names.push_back(covariate.name);
    columns.push_back(&covariate.values);
  }
  if (!data.exposure.empty()) {
    layout.exposure = layout.add();
    columns.push_back(&data.exposure);
  }
  if (!data.blocks.index.empty()) layout.block = layout.add();
  Rows rows(source, layout);
  std::vector<double> row(layout.width);
  for (std::size_t point = 0; point < data.size(); ++point) {
    for (std::size_t c = 0; c < columns.size(); ++c) row[c] = (*columns[c])[point];
    if (layout.block >= 0)
      row[layout.block] = rows.blocks.insert(data.blocks.names[data.blocks.index[point]]);
    rows.add(row);
  }
  return rows;
}

/// A point stands for a cell of each stream, so what binning leaves out is counted in proportion.
Input bin_points(Rows rows, const InputReport& before, const ReadOptions& options) {
  InputReport report = before;
  report.dropped.clear();
  const std::int64_t points = rows.size();
  rows.finish(report);
  Input binned = bin_rows(rows, options, report);
  const auto dropped = std::exchange(binned.report.dropped, before.dropped);
  binned.report.rows_used = before.rows_used;
  for (const auto& [reason, count] : dropped) {
    const std::int64_t cells = count * (before.rows_used / points);
    binned.report.dropped[reason] += cells;
    binned.report.rows_used -= cells;
  }
  return binned;
}

Input bin_by_coordinates(const Input& input, const std::string& source,
                         const ReadOptions& options) {
  RowLayout layout;
  std::vector<const std::vector<double>*> places;
  layout.geographic = input.geographic();
  if (layout.geographic) {
    layout.place_names = {"lat", "lon"};
    places = {&input.latitude, &input.longitude};
  }
  for (const Axis& axis : input.data.axes) {
    if (axis.kind != AxisKind::plain) continue;
    if (layout.geographic)
      throw InputError(source +
                       " has an axis besides its map and its time, so it cannot be binned so; use "
                       "‹stream_axis›");
    layout.place_names.push_back(axis.name);
    places.push_back(&axis.coordinates);
  }
  return bin_points(as_rows(input, source, layout, places), input.report, options);
}

/// Bins by the number of each place, and then gives the bins the coordinates of those places.
Input bin_along(Input input, const std::string& source, int time_dimension,
                const ReadOptions& options) {
  const CellSplit split(input.shape, time_dimension);
  std::vector<double> places;
  std::unordered_map<std::int64_t, std::size_t> point_at;
  for (std::size_t point = 0; point < input.cells.size(); ++point) {
    const std::int64_t place = split.place(input.cells[point]);
    places.push_back(static_cast<double>(place));
    point_at.try_emplace(place, point);
  }
  RowLayout layout;
  layout.place_names = {"cell"};
  Input binned = bin_points(as_rows(input, source, layout, {&places}), input.report, options);

  input.shape[time_dimension] = binned.shape.front();
  const CellSplit coarse(input.shape, time_dimension);
  const auto sites = static_cast<std::int64_t>(binned.shape.back().size);
  std::vector<std::size_t> origins;
  for (std::size_t bin = 0; bin < binned.cells.size(); ++bin) {
    const auto place = static_cast<std::int64_t>(binned.data.axes.front().coordinates[bin]);
    origins.push_back(point_at.at(place));
    binned.cells[bin] = coarse.cell(place, binned.cells[bin] / sites);
  }
  const auto gathered = [&]<class T>(const std::vector<T>& column) {
    return column.empty() ? column : mapped(origins, [&](std::size_t at) { return column[at]; });
  };
  for (Axis& axis : input.data.axes) {
    axis = axis.is_time() ? binned.data.axes.back()
                          : Axis{axis.name, axis.kind, gathered(axis.coordinates)};
  }
  binned.data.axes = std::move(input.data.axes);
  binned.data.sites = {input.data.sites.names, gathered(input.data.sites.index)};
  binned.latitude = gathered(input.latitude);
  binned.longitude = gathered(input.longitude);
  binned.shape = std::move(input.shape);
  binned.projection = input.projection;
  binned.cell_width = input.cell_width;
  binned.cell_height = input.cell_height;
  return binned;
}

}  // namespace

Input bin_array(Input input, const std::string& source, int time_dimension,
                const ReadOptions& options) {
  if (time_dimension < 0 || !options.cell.empty())
    return bin_by_coordinates(input, source, options);
  return bin_along(std::move(input), source, time_dimension, options);
}

}  // namespace gpscan
