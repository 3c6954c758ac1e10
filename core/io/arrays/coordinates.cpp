#include "core/io/arrays/coordinates.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "core/io/arrays/unpacking.hpp"
#include "core/io/gdal/gdal.hpp"
#include "core/io/lists.hpp"
#include "core/io/refusal.hpp"
#include "core/io/rows/survey.hpp"
#include "core/io/table/time_column.hpp"
#include "core/io/text/dates.hpp"
#include "core/io/text/strings.hpp"
#include "core/io/text/units.hpp"
#include "core/io/usual_names.hpp"

namespace gpscan {
namespace {

/// Moves numbers onto the even lattice that they all lie within 1% of a step of, and returns its
/// step. If there is none, it returns 0.
double make_even(std::vector<double>& numbers) {
  const std::vector<double> nodes = distinct_values(numbers);
  if (nodes.size() < 2) return 0;
  const double length = nodes.back() - nodes.front();
  double least = length;
  for (std::size_t i = 1; i < nodes.size(); ++i) least = std::min(least, nodes[i] - nodes[i - 1]);
  double steps = 0;
  for (std::size_t i = 1; i < nodes.size(); ++i)
    steps += std::round((nodes[i] - nodes[i - 1]) / least);
  const double step = length / steps;
  const auto even = [&](double x) {
    return nodes.front() + std::round((x - nodes.front()) / step) * step;
  };
  double error = 0;
  for (const double x : nodes) error = std::max(error, std::abs(even(x) - x) / step);
  if (!(error <= 0.01 && steps <= 100.0 * static_cast<double>(nodes.size()))) return 0;
  if (error > 1e-9) std::ranges::transform(numbers, numbers.begin(), even);
  return step;
}

struct Arc {
  double middle;
  double length;
};

/// The shortest that holds all the longitudes.
Arc arc_around(const std::vector<double>& longitudes) {
  const std::vector<double> sorted = distinct_values(longitudes);
  double west = sorted.front();
  double gap = sorted.front() + 360 - sorted.back();
  for (std::size_t i = 1; i < sorted.size(); ++i) {
    if (sorted[i] - sorted[i - 1] <= 1.01 * gap) continue;
    gap = sorted[i] - sorted[i - 1];
    west = sorted[i];
  }
  return {wrap_longitude(west + (360 - gap) / 2), 360 - gap};
}

/// The lower bounds of the periods, if the file has them and they tell the periods apart.
std::vector<double> period_starts(const ArrayFile& file, const ArrayField& times) {
  const ArrayInfo* bounds = file.find(times.array->text_of("bounds"));
  if (bounds == nullptr || bounds->text ||
      bounds->shape != std::vector<std::size_t>{times.values.size(), 2})
    return times.values;
  const std::vector<double> ends = file.numbers(*bounds, whole_of(*bounds));
  std::vector<double> starts;
  for (std::size_t i = 0; i < times.values.size(); ++i) {
    const auto [start, end] = std::minmax(ends[2 * i], ends[2 * i + 1]);
    if (!(start <= times.values[i] && times.values[i] <= end)) return times.values;
    starts.push_back(start);
  }
  return distinct_values(starts).size() == distinct_values(times.values).size() ? starts
                                                                                : times.values;
}

/// Returns false, and changes nothing, if some count is no real date.
bool decode_counts(std::vector<double> counts, const TimeUnits& units, ArrayField& times) {
  for (double& count : counts) {
    const auto seconds = std::isnan(count) ? count : units.seconds(count);
    if (!seconds) return false;
    count = *seconds;
  }
  times.values = std::move(counts);
  return true;
}

/// CDO's absolute time, "day as %Y%m%d.%f". Returns false, and changes nothing, if one is no date.
bool decode_absolute(ArrayField& times) {
  std::vector<double> seconds;
  for (const double value : times.values) {
    if (!(value > 0 && value < 1e8)) return false;
    const auto digits = static_cast<int>(value);
    const auto day = civil_seconds(digits / 10000, digits / 100 % 100, digits % 100);
    if (!day) return false;
    seconds.push_back(*day + std::round((value - digits) * kSecondsPerDay));
  }
  times.values = std::move(seconds);
  return true;
}

/// Moves the times at which forecasts were issued on by their period, if they all have the same.
void move_to_valid_times(const ArrayFile& file, ArrayField& times, InputReport& report) {
  for (const ArrayInfo& array : file.arrays()) {
    if (array.text_of("standard_name") != "forecast_period" || cells_in(array.shape) != 1) continue;
    const double lead = seconds_per(array.text_of("units")).value_or(NAN) *
                        file.numbers(array, whole_of(array)).front();
    const auto stays_a_date = [lead](double x) {
      return std::isnan(x) || is_in_calendar(x + lead);
    };
    if (!std::ranges::all_of(times.values, stays_a_date)) continue;
    for (double& time : times.values) time += lead;
    report.note("The forecasts are dated when they are valid: {} plus {}.", in_quotes(times.name),
                in_quotes(array.name));
    return;
  }
  report.warn("{} is when the forecasts were issued, and no array says when they are valid.",
              in_quotes(times.name));
}

/// Reads the times as a table's column is read, so that the same forms of dates are known.
bool decode_written(const ArrayFile& file, ReadOptions options, ArrayField& times,
                    InputReport& report) {
  Bytes lines(fmt::format("{}, array {}", file.name(), in_quotes(times.name)));
  for (const double value : times.values) {
    std::string text = times.array->text ? times.labels[static_cast<std::size_t>(value)]
                                         : fmt::format("{}", value);
    std::erase_if(text, [](char c) { return c == '"' || c == '\n' || c == '\r'; });
    lines.append(fmt::format("\"{}\" .\n", text));
  }
  options.encoding.clear();
  options.decimal = "point";
  const Table table(lines, options, {times.name});
  TimeColumn column(table, {0}, names_years(times.name), options, report);
  const auto record = table.rows();
  for (double& value : times.values) value = record->next() ? column.read(*record) : kNoValue;
  times.labels.clear();
  return column.dated();
}

}  // namespace

TimeField::TimeField(const ArrayFile& file, const Roles& roles, const ReadOptions& options,
                     InputReport& report)
    : field(file, *roles.time, whole_of(*roles.frame)) {
  if (field.array == nullptr) {
    const auto units = given_time_units(options);
    dated = units && decode_counts(field.values, *units, field);
    return;
  }
  const std::string units = field.array->text_of("units");
  if (units.starts_with("day as %Y%m%d") && !field.array->text && options.time_units.empty()) {
    dated = decode_absolute(field);
    if (dated) return;
  }
  // A saved grid gives its dates units, so its other times were read as numbers.
  if (units.empty() && options.time_units.empty() && !field.array->text &&
      file.root().attributes.contains("gpscan_grid_version"))
    return;
  if (field.array->text || !options.time_units.empty() || !TimeUnits::have_origin(units)) {
    dated = decode_written(file, options, field, report);
    return;
  }
  const std::string calendar = field.array->text_of("calendar");
  if (auto known = TimeUnits::read(units, calendar)) {
    std::vector<double> counts = period_starts(file, field);
    const std::vector<std::string> notes = known->settle(counts);
    dated = decode_counts(std::move(counts), *known, field);
    if (dated) {
      extend(report.notes, notes);
      if (field.array->text_of("standard_name") == kIssueTime && options.time.empty())
        move_to_valid_times(file, field, report);
      return;
    }
  }
  report.warn("The times ({}, calendar {}) are not all real dates, so they are kept as numbers.",
              in_quotes(units), in_quotes(calendar.empty() ? "standard" : calendar));
}

ArrayField read_coordinate(const ArrayFile& file, const Placement& placement,
                           const ArrayInfo& frame) {
  const ArrayInfo* array = placement.array;
  if (array != nullptr && array->text)
    file.fail(*array, "holds text, but a coordinate needs numbers");
  ArrayField field(file, placement, whole_of(frame));
  if (array != nullptr && array->real && array->bits == 32 && field.dimensions.size() == 1) {
    std::ranges::transform(field.values, field.values.begin(), as_typed);
    if (array->dimensions[0] == array->name) make_even(field.values);
  }
  return field;
}

std::vector<ArrayField> read_globe(const ArrayFile& file, const Roles& roles) {
  constexpr double kRounding = 1e-4;  // Half of pi in single precision lies beyond the pole.
  std::vector<ArrayField> globe;
  for (const Placement& axis : roles.globe) {
    ArrayField& field = globe.emplace_back(read_coordinate(file, axis, *roles.frame));
    const double size =
        axis.array == nullptr ? 1 : degrees_per(axis.array->text_of("units")).value_or(1);
    if (size == 1) continue;
    for (double& angle : field.values) {
      angle *= size;
      if (std::abs(std::abs(angle) - 90) < kRounding) angle = std::copysign(90.0, angle);
    }
  }
  return globe;
}

std::vector<ArrayField> globe_from(const std::string& crs, const std::vector<ArrayField>& projected,
                                   const ArrayFile& file, const ArrayInfo& frame) {
  constexpr double kMostPlaces = 25e6;  // About a minute's work, before any part can be chosen.
  std::vector<int> dimensions;
  Slab places = whole_of(frame);
  for (int d = 0; d < std::ssize(frame.shape); ++d) {
    const bool spanned = projected[0].spans(d) || projected[1].spans(d);
    spanned ? dimensions.push_back(d) : void(places.count[d] = 1);
  }
  if (cells_in(places.count) > kMostPlaces) {
    throw refusal(
        "{} has {:.3g} projected places, and the limit is {:g} million; cut a part out with "
        "`gdal_translate -projwin`, or give ‹coords=x,y› and no ‹crs› to keep its own coordinates",
        file.name(), cells_in(places.count), kMostPlaces / 1e6);
  }
  const auto to_globe = degrees_from(crs);
  const ArrayInfo* x = projected[0].array;
  const double unit =
      x != nullptr && is_one_of(x->text_of("units"), {"km", "kilometers", "kilometres"}) ? 1000 : 1;
  std::vector<ArrayField> globe = {{{"latitude", nullptr, dimensions}, places},
                                   {{"longitude", nullptr, dimensions}, places}};
  for_each_cell(places, [&](const Position& position) {
    const GlobePoint point =
        to_globe(unit * projected[0].at(position), unit * projected[1].at(position));
    globe[0].values.push_back(point.latitude);
    globe[1].values.push_back(point.longitude);
  });
  return globe;
}

bool is_lattice(const ArrayFile& file, const std::vector<ArrayField>& globe) {
  if (globe[0].dimensions.size() != 1 || globe[1].dimensions.size() != 1) return false;
  if (globe[0].dimensions != globe[1].dimensions) return true;
  const auto gathered_list = [&](const ArrayField& field) {
    const Folding* fold = field.array == nullptr ? nullptr : file.folding(*field.array);
    return fold != nullptr && fold->gathered && fold->stored.shape.size() == 1;
  };
  return gathered_list(globe[0]) && gathered_list(globe[1]);
}

void project(bool lattice, Input& input) {
  const auto [south, north] = std::minmax_element(input.latitude.begin(), input.latitude.end());
  constexpr double kAroundAPole = 270;  // Degrees of longitude.
  const Arc arc = arc_around(input.longitude);
  GlobePoint centre = {(*south + *north) / 2, arc.middle};
  if (!lattice && arc.length >= kAroundAPole && *south * *north > 0)
    centre = {std::copysign(90.0, *north), 0};
  input.projection =
      Projection(lattice ? Projection::Kind::equirectangular : Projection::Kind::azimuthal, centre);
  std::vector<double>& easts = input.data.axes[0].coordinates;
  std::vector<double>& norths = input.data.axes[1].coordinates;
  for (std::size_t i = 0; i < input.latitude.size(); ++i) {
    const MapPoint point = input.projection.to_map({input.latitude[i], input.longitude[i]});
    easts.push_back(point.east);
    norths.push_back(point.north);
  }
  if (!lattice) return;
  const double width = make_even(easts);
  const double height = make_even(norths);
  if (width > 0 && height > 0)
    std::tie(input.cell_width, input.cell_height) = std::pair(width, height);
  const auto parallel = [](double latitude) { return std::cos(latitude * std::numbers::pi / 180); };
  if (std::min(parallel(*south), parallel(*north)) < 0.75 * parallel(centre.latitude)) {
    input.report.warn(
        "Distances from east to west are those at latitude {:.1f}, and too long by a third or more "
        "toward the pole. ‹bbox› keeps a region.",
        centre.latitude);
  }
}

}  // namespace gpscan
