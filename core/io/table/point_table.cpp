
#include <algorithm>

#include "core/io/bins.hpp"
#include "core/io/refusal.hpp"
#include "core/io/rows/survey.hpp"
#include "core/io/table/read_table.hpp"
#include "core/io/table/row_filter.hpp"
#include "core/io/table/row_parser.hpp"
#include "core/io/text/strings.hpp"
#include "core/io/usual_names.hpp"

namespace gpscan {
namespace {

/// The flags that apply to the points too. A name does only if their table has it, as that of an
/// array or of an export's column need not be the one a user types above a list of points.
ReadOptions options_for_points(const Table& table, ReadOptions options) {
  for (std::string* name :
       {&options.lat, &options.lon, &options.time, &options.site, &options.point}) {
    if (!has_columns(table, *name)) name->clear();
  }
  const auto has = [&](const std::string& name) { return has_columns(table, name); };
  if (options.crs.empty() || !std::ranges::all_of(options.coords, has)) options.coords.clear();
  options.places.clear();
  options.cumulative.reset();
  options.from = options.to = options.bbox = "";
  return options;
}

Columns point_columns(const Table& table, const ReadOptions& options, const Input& input) {
  const Dataset& data = input.data;
  Columns columns;
  for (const Variable& covariate : data.covariates)
    columns.covariates.push_back(table.column(covariate.name, "a covariate"));
  if (!data.exposure.empty()) {
    columns.exposure = table.column(options.population.empty() ? "population" : options.population,
                                    "the population at each point");
  }
  if (input.geographic()) choose_place(table, options, columns);
  for (const Axis& axis : data.axes) {
    if (axis.kind == AxisKind::plain)
      columns.places.push_back(table.column(axis.name, "an axis of the data"));
    if (axis.kind == AxisKind::time && !matching(table.header(), axis.name).empty()) {
      columns.time = {table.column(axis.name, "the axis of time")};
    }
  }
  const bool timed = time_axis_of(data) != nullptr;
  if (timed && columns.time.empty()) choose_time_columns(table, options, columns);
  const bool unplaced = input.geographic() && !columns.geographic && columns.point < 0 &&
                        !columns.geometry && (options.crs.empty() || !columns.placed());
  if ((timed && columns.time.empty()) || unplaced) {
    throw refusal("{} needs {}, as the data have; its header has {}", table.name(),
                  unplaced ? "the columns lat and lon" : "a column time",
                  quoted_list(table.header()));
  }
  if (!data.sites.names.empty()) {
    const std::vector<int> usual = fittest(table.header(), Role::site);
    if (!options.site.empty() || usual.size() == 1)
      columns.site = options.site.empty() ? usual : named_parts(table, options.site, "‹site›");
  }
  return columns;
}

void add_point(Row row, const RowLayout& layout, const Projection& projection, Dataset& points) {
  const MapPoint mapped = layout.geographic ? projection.to_map({row[0], row[1]}) : MapPoint();
  std::size_t plain = layout.geographic ? 2 : 0;
  for (Axis& axis : points.axes) {
    axis.coordinates.push_back(axis.is_time()                 ? row[layout.time]
                               : axis.kind == AxisKind::plain ? row[plain++]
                               : axis.kind == AxisKind::east  ? mapped.east
                                                              : mapped.north);
  }
  for (std::size_t c = 0; c < points.covariates.size(); ++c)
    points.covariates[c].values.push_back(row[layout.first_covariate + c]);
  if (layout.exposure >= 0) points.exposure.push_back(row[layout.exposure]);
}

/// The options by which the header of the points is found.
ReadOptions naming_axes(ReadOptions options, const Input& input) {
  options.delimiter.clear();
  for (const Axis& axis : input.data.axes) options.coords.push_back(axis.name);
  return options;
}

PointTable points_in(const Table& table, const ReadOptions& given, const Input& input) {
  ReadOptions options = options_for_points(table, given);
  if (!input.geographic()) options.crs.clear();
  const Columns columns = point_columns(table, options, input);
  InputReport unused;
  RowParser parser(table, columns, options, unused);
  if (parser.layout().geographic != input.geographic())
    throw refusal("{} needs places in degrees, as the data have; see ‹crs›", table.name());

  PointTable result{table.header(), {}, {}};
  Dataset& points = result.points;
  for (const Axis& axis : input.data.axes) points.axes.push_back({axis.name, axis.kind, {}});
  for (const Variable& covariate : input.data.covariates)
    points.covariates.push_back({covariate.name, {}});
  LabelSet sites;
  LabelColumn site_name(columns.site);
  RowKinds kinds(table);
  std::vector<double> row(parser.layout().width);
  for (const auto cursor = table.rows(); cursor->next();) {
    const RowCursor& record = *cursor;
    if (kinds.why_not_data(record) != nullptr) continue;
    if (const RowParser::Lack lack = parser.parse(record, row)) {
      record.fail(
          "{} is missing, so there is no point to predict at; fill it in, or delete the row",
          lack.column < 0 ? "the geometry" : in_quotes(table.header()[lack.column]));
    }
    add_point(row, parser.layout(), input.projection, points);
    if (!columns.site.empty()) points.sites.index.push_back(sites.insert(site_name.read(record)));
    result.rows.emplace_back(record.fields().begin(), record.fields().end())
        .resize(result.header.size());
  }
  if (result.rows.empty()) throw refusal("{} has no rows of data", table.name());

  points.sites.names = sites.names();
  const std::vector<int> ranks = sites.ranks();
  for (std::int32_t& site : points.sites.index) site = ranks[site];
  for (Axis& axis : points.axes) {
    if (!axis.is_time()) continue;
    const bool dated = axis.kind != AxisKind::time;
    if (dated != parser.layout().dated) {
      throw refusal("{}: {} must hold {}, as the data's times do", table.name(),
                    in_quotes(parser.layout().time_name), dated ? "dates" : "numbers");
    }
    if (dated) to_calendar(axis, axis.kind == AxisKind::months);
  }
  move_into_bins(points, input);
  return result;
}

}  // namespace

PointTable read_point_table(const Bytes& bytes, const ReadOptions& given, const Input& input) {
  return points_in(Table(bytes, naming_axes(given, input)), given, input);
}

PointTable read_point_table(const RowSource& source, const ReadOptions& given, const Input& input) {
  return points_in(Table(source, naming_axes(given, input)), given, input);
}

}  // namespace gpscan
