#include <fmt/format.h>

#include <algorithm>
#include <boost/sort/pdqsort/pdqsort.hpp>
#include <utility>

#include "core/io/limits.hpp"
#include "core/io/lists.hpp"
#include "core/io/rows/assemble.hpp"
#include "core/io/rows/places.hpp"
#include "core/io/rows/repairs.hpp"

namespace gpscan {
namespace {

/// Collects points, with gaps for their values.
class PointList {
 public:
  PointList(const Rows& rows, const Survey& survey, Input& input)
      : layout_(rows.layout), survey_(survey), input_(input), data_(input.data) {
    data_ = rows.empty_data();
    if (layout_.stream >= 0) input_.stream_cells.resize(data_.streams.size());
  }

  void reserve(std::size_t points) { reserve_points(points, input_, time_); }

  void add_point(Row row) {
    if (layout_.geographic) {
      const MapPoint point = survey_.projection.to_map({row[0], row[1]});
      data_.axes[0].coordinates.push_back(point.east);
      data_.axes[1].coordinates.push_back(point.north);
      input_.latitude.push_back(row[0]);
      input_.longitude.push_back(row[1]);
    } else {
      for (int d = 0; d < layout_.places(); ++d) data_.axes[d].coordinates.push_back(row[d]);
    }
    if (layout_.time >= 0) time_.coordinates.push_back(row[layout_.time]);
    for (std::size_t c = 0; c < data_.covariates.size(); ++c) {
      data_.covariates[c].values.push_back(row[layout_.first_covariate + c]);
    }
    if (layout_.exposure >= 0) data_.exposure.push_back(row[layout_.exposure]);
    if (layout_.site >= 0) data_.sites.index.push_back(static_cast<int>(row[layout_.site]));
    if (layout_.block >= 0) data_.blocks.index.push_back(static_cast<int>(row[layout_.block]));
    input_.cells.push_back(static_cast<std::int64_t>(row[layout_.number]));
    for (Variable& stream : data_.streams) stream.values.push_back(kNoValue);
    for (auto& cells : input_.stream_cells) cells.push_back(-1);
  }

  void set_values(Row row, std::size_t point) {
    const std::size_t label =
        layout_.stream < 0 ? 0 : static_cast<std::size_t>(row[layout_.stream]);
    for (std::size_t v = 0; v < layout_.values.size(); ++v) {
      const std::size_t stream = label * layout_.values.size() + v;
      const double value = data_.streams[stream].values[point] = row[layout_.first_value + v];
      if (layout_.stream < 0 || std::isnan(value)) continue;
      input_.stream_cells[stream][point] = static_cast<std::int64_t>(row[layout_.number]);
    }
  }

  void finish() {
    if (layout_.time < 0) return;
    if (layout_.dated) to_calendar(time_, survey_.monthly);
    input_.period_length = common_step(time_);
    insert_time_axis(layout_, std::move(time_), data_);
  }

 private:
  const RowLayout& layout_;
  const Survey& survey_;
  Input& input_;
  Dataset& data_;
  Axis time_{"", AxisKind::time, {}};
};

/// Rows of different streams share a point if they agree in all else. Where a stream has several
/// such rows, they are matched with the other streams' in the order of their values.
void merge_streams(const Rows& rows, PointList& points) {
  const RowLayout& layout = rows.layout;
  const std::size_t values = layout.values.size();
  const auto unkeyed = [&](int i) {
    const bool id = layout.id >= 0 && i >= layout.id && i < layout.id + kIdWidth;
    return id || i == layout.stream || i == layout.number || i == layout.stratum;
  };
  std::vector<int> order;  // The parts of a row, as they are compared.
  for (int i = 0; i < layout.width; ++i) {
    const bool value =
        i >= layout.first_value && i < layout.first_value + std::ssize(layout.values);
    if (!value && !unkeyed(i)) order.push_back(i);
  }
  const std::size_t key_width = order.size();
  order.push_back(layout.stream);
  for (std::size_t v = 0; v < values; ++v)
    order.push_back(layout.first_value + static_cast<int>(v));

  std::vector<double> all;
  rows.for_each([&](Row row) { extend(all, row); });
  std::vector<Row> sorted;
  for (std::size_t i = 0; i < all.size(); i += layout.width)
    sorted.emplace_back(&all[i], layout.width);
  const auto first_difference = [&](Row a, Row b) -> std::size_t {
    const auto differs = [&](int i) {
      return a[i] != b[i] && !(std::isnan(a[i]) && std::isnan(b[i]));
    };
    return std::ranges::find_if(order, differs) - order.begin();
  };
  std::ranges::stable_sort(sorted, [&](Row a, Row b) {
    const std::size_t at = first_difference(a, b);
    return at < order.size() && (a[order[at]] < b[order[at]] || std::isnan(b[order[at]]));
  });

  std::size_t size = 0;
  for (std::size_t i = 0, group = 0, point = 0; i < sorted.size(); ++i) {
    const std::size_t difference = i == 0 ? 0 : first_difference(sorted[i - 1], sorted[i]);
    if (difference < key_width) group = size;
    point = difference <= key_width ? group : point + 1;
    if (point == size) {
      check_cells(static_cast<double>(++size * values * rows.streams.size()), 2 * sizeof(double),
                  rows.source() + ": its streams",
                  "use ‹where› to keep fewer, or ‹cell› and ‹period›");
      points.add_point(sorted[i]);
    }
    points.set_values(sorted[i], point);
  }
}

/// Unnamed sites at one place would share a level and a scale in the model. Rows that repeat a
/// named site are more likely to be a fault.
void note_shared_points(Input& input) {
  const Dataset& data = input.data;
  const bool named = !data.sites.names.empty();
  if (!named && time_axis_of(data) == nullptr) return;
  std::vector<double> key(data.axes.size() + 1);
  std::vector<std::uint64_t> hashes(data.size());
  for (std::size_t point = 0; point < data.size(); ++point) {
    for (std::size_t a = 0; a < data.axes.size(); ++a) key[a] = data.axes[a].coordinates[point];
    key.back() = named ? data.sites.index[point] : 0;
    hashes[point] = wide_hash_of(key);
  }
  boost::sort::pdqsort(hashes.begin(), hashes.end());
  const auto shared = hashes.end() - std::unique(hashes.begin(), hashes.end());
  if (shared == 0) return;
  (named ? input.report.warnings : input.report.notes)
      .push_back(fmt::format("{} rows repeat the place and time of another, and are kept apart. If "
                             "they are different sites, name those with ‹site›; if they are parts "
                             "of one, name what splits them with ‹strata›.",
                             shared));
}

}  // namespace

void check_room_for_points(const Rows& rows) {
  constexpr double kNumbersBesideRow = 4;  // Degrees, the cell, and a hash to find repeats by.
  const auto values = static_cast<double>(rows.layout.values.size());
  check_cells(static_cast<double>(rows.size()) * values,
              (rows.layout.width + kNumbersBesideRow) * sizeof(double) / values, rows.source(),
              "use ‹cell› and ‹period› to aggregate it");
}

Input rows_as_points(const Rows& rows, const ReadOptions& options, InputReport report) {
  const RowLayout& layout = rows.layout;
  check_room_for_points(rows);
  const Survey survey(rows);
  if (options.ends_matter) survey.refuse_late_strays(rows);
  survey.add_warnings(layout, report);
  Input input;
  input.shape = {{"row", static_cast<std::size_t>(report.rows_read), {}, ""}};
  input.report = std::move(report);
  input.projection = survey.projection;
  PointList points(rows, survey, input);
  if (layout.stream >= 0) {
    merge_streams(rows, points);
  } else {
    points.reserve(rows.size());
    rows.for_each([&](Row row) {
      points.add_point(row);
      points.set_values(row, input.cells.size() - 1);
    });
  }
  points.finish();
  note_shared_points(input);
  return input;
}

}  // namespace gpscan
