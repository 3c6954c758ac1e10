#include "core/io/table/places/place_column.hpp"

#include <algorithm>
#include <tuple>
#include <utility>

#include "core/io/gdal/gdal.hpp"
#include "core/io/limits.hpp"
#include "core/io/lists.hpp"
#include "core/io/refusal.hpp"
#include "core/io/selection.hpp"
#include "core/io/table/places/areas.hpp"
#include "core/io/text/point_text.hpp"
#include "core/io/text/strings.hpp"
#include "core/io/usual_names.hpp"

namespace gpscan {
namespace {

bool holds_outlines(const Table& table, int column) {
  const std::vector<std::string_view> fields = table.first_fields(column);
  const auto first = std::ranges::find_if(fields, has_digit);
  return first != fields.end() && read_outline(*first);
}

/// Finds the place among the free columns. Each way says whether it found one.
class PlaceChooser {
 public:
  PlaceChooser(const Table& table, Columns& columns)
      : table_(table), columns_(columns), names_(free_names(table, columns)) {}

  bool degrees(const std::string& given_lat, const std::string& given_lon) {
    const auto candidates = [&](const std::string& given, Role role, const char* flag) {
      return given.empty() ? fittest(names_, role) : std::vector{table_.column(given, flag)};
    };
    const std::vector<int> lat = candidates(given_lat, Role::latitude, "‹lat›");
    const std::vector<int> lon = candidates(given_lon, Role::longitude, "‹lon›");
    const bool given = !given_lat.empty() || !given_lon.empty();
    if (lat.empty() || lon.empty()) {
      if (!given) return false;
      for (const auto& [north, east] : degree_pairs(names_)) {
        if (lat == std::vector{north} || lon == std::vector{east}) return take({north, east}, true);
      }
      throw refusal("{}: name the {} too; its header has {}", table_.name(),
                    lat.empty() ? "latitude with ‹lat›" : "longitude with ‹lon›",
                    quoted_list(table_.header()));
    }
    if (!given && lat == lon) return false;  // lat_lon is a column of points.
    return take({only_candidate(table_, lat, "‹lat›"), only_candidate(table_, lon, "‹lon›")}, true);
  }

  bool affixed_degrees() { return take_pair(degree_pairs(names_), true); }
  bool affixed_plane() { return take_pair(plane_pairs(names_), false); }

  bool plane() { return take(columns_called(names_, {"x", "y", "z"}), false) || flat_plane(); }
  bool flat_plane() {
    return take(columns_called(names_, {"x", "y"}), false) ||
           take(columns_called(names_, {"easting", "northing"}), false);
  }

  bool point() {
    const auto found = those_of(named_positions(names_), [&](int c) {
      return holds_points(c) || holds_outlines(table_, c);
    });
    columns_.point = only_candidate(table_, found, "‹point›");
    return columns_.point >= 0;
  }

 private:
  bool take(std::vector<int> places, bool geographic) {
    columns_.places = std::move(places);
    columns_.geographic = geographic && !columns_.places.empty();
    return !columns_.places.empty();
  }

  bool take_pair(std::vector<std::array<int, 2>> pairs, bool geographic) {
    std::erase_if(pairs, [&](const std::array<int, 2>& pair) {
      const auto fields = table_.first_fields(pair[0]);
      return !fields.empty() && std::ranges::none_of(fields, has_digit);
    });
    if (pairs.empty()) return false;
    const auto firsts = mapped(pairs, [](const auto& pair) { return pair[0]; });
    only_candidate(table_, firsts, geographic ? "‹lat›" : "‹coords›");
    return take({pairs[0][0], pairs[0][1]}, geographic);
  }

  /// A confidence interval is a pair in brackets too, but it has fewer decimals than a place.
  [[nodiscard]] bool holds_points(int column) const {
    const auto fine = [](double x) { return std::abs(std::remainder(1000 * x, 1.0)) > 1e-6; };
    const bool named = suggests(names_[column], Hint::place);
    std::size_t fields = 0;
    std::size_t points = 0;
    for (const std::string_view field : table_.first_fields(column)) {
      if (!has_digit(field)) continue;
      ++fields;
      const auto point = read_point(field);
      if (!point) continue;
      const bool fractions =
          point->first != std::floor(point->first) && point->second != std::floor(point->second);
      points +=
          point->east_first || (fractions && (named || fine(point->first) || fine(point->second)));
    }
    return points > 0 && 2 * points >= fields;
  }

  const Table& table_;
  Columns& columns_;
  const std::vector<std::string> names_;
};

/// One of the coordinates may be the time, and so may all the parts of a time.
void take_coords(const Table& table, const ReadOptions& options, Columns& columns) {
  columns.places = named_columns(table, options.coords, "‹coords›");
  if (has_columns(table, options.time)) {
    const std::vector<int> parts = named_parts(table, options.time, "‹time›");
    if (parts.size() > 1 && parts == columns.places) return columns.places.clear();
  }
  const auto is_time = [&](int c) {
    if (options.time.empty()) return fitness(table.header()[c], Role::time) == 2;
    return matching(table.header(), options.time) == std::vector{c};
  };
  const auto time = std::ranges::find_if(columns.places, is_time);
  if (time == columns.places.end()) return;
  columns.time = {*time};
  columns.time_position = static_cast<int>(time - columns.places.begin());
  columns.places.erase(time);
}

void recognize_place(const Table& table, const ReadOptions& options, Columns& columns) {
  columns.geometry = table.source().coordinates() != RowSource::Coordinates::none;
  if (columns.geometry) return;
  PlaceChooser find(table, columns);
  const bool projected = !options.crs.empty();
  const bool wants_degrees = !options.bbox.empty() || !options.places.empty() ||
                             (!options.cell.empty() && is_letter(options.cell.back()));
  std::ignore =
      (projected && options.places.empty() && (find.flat_plane() || find.affixed_plane())) ||
      find.degrees("", "") || (projected && find.flat_plane()) ||
      (!wants_degrees && find.plane()) || find.affixed_degrees() || find.point() || find.plane() ||
      find.affixed_plane();
}

}  // namespace

void choose_place(const Table& table, const ReadOptions& options, Columns& columns) {
  const bool in_degrees = !options.lat.empty() || !options.lon.empty();
  if (in_degrees + !options.coords.empty() + !options.point.empty() > 1) {
    throw InputError(
        "‹coords›, ‹point›, and ‹lat› with ‹lon› each give the place; use only one of them");
  }
  if (!options.coords.empty()) {
    take_coords(table, options, columns);
  } else if (!options.point.empty()) {
    columns.point = table.column(options.point, "‹point›");
  } else if (in_degrees) {
    PlaceChooser(table, columns).degrees(options.lat, options.lon);
    if (options.crs.empty() || !options.places.empty()) return;
    columns.geographic = false;  // They are in that system, whatever they are called.
    std::swap(columns.places[0], columns.places[1]);
  } else {
    recognize_place(table, options, columns);
  }
}

void choose_listed_place(const Table& file, const ReadOptions& options, Columns& columns) {
  const bool open = (options.lat + options.lon + options.point).empty() && options.coords.empty() &&
                    file.source().coordinates() == RowSource::Coordinates::none;
  for (int c = 0; open && columns.point < 0 && c < std::ssize(file.header()); ++c) {
    if (holds_outlines(file, c)) columns.point = c;
  }
  if (columns.point < 0) choose_place(file, options, columns);
}

bool has_areas(const Table& table, const Columns& columns) {
  if (!columns.geometry) return columns.point >= 0 && holds_outlines(table, columns.point);
  for (const auto row = table.rows(); row->next();) {
    const RowGeometry geometry = row->geometry();
    if (geometry.point || !geometry.outline.empty()) return !geometry.outline.empty();
  }
  return false;
}

void count_vertices(const RowCursor& row, const Outline& outline, std::size_t& total) {
  for_each_vertex(outline, [&](Vertex /*vertex*/) { ++total; });
  if (total > kMaxVertices) {
    row.fail("the areas have more vertices than the limit of {} million; simplify them",
             kMaxVertices / 1'000'000);
  }
  check_cells(static_cast<double>(total), 4 * sizeof(Vertex), "the areas' vertices",
              "simplify the areas");
}

PlaceColumn::PlaceColumn(const Table& table, const Columns& columns, const ReadOptions& options,
                         InputReport& report)
    : table_(table),
      point_(columns.point),
      geometry_(columns.geometry),
      geographic_(columns.geographic || point_ >= 0 ||
                  (geometry_ && table.source().coordinates() == RowSource::Coordinates::degrees)),
      marks_(options.missing) {
  using Kind = NumberColumn::Kind;
  for (const int column : columns.places) {
    const Kind kind = !geographic_       ? Kind::number
                      : numbers_.empty() ? Kind::latitude
                                         : Kind::longitude;
    numbers_.emplace_back(table, column, options, report, kind);
    names_.push_back(table.header()[column]);
  }
  if (geometry_ && !geographic_) names_ = {"x", "y"};
  if (!options.crs.empty() && (point_ >= 0 || (!geographic_ && !names_.empty()))) {
    if (point_ < 0 && names_.size() != 2) {
      throw refusal(
          "‹crs› is the system of two coordinates, but {} has {}; name east and north with "
          "‹coords›",
          table.name(), quoted_list(names_));
    }
    degrees_ = degrees_from(options.crs);
    if (!options.places.empty()) {  // Of the two files, one may be in degrees already.
      degrees_ = [turn = degrees_](double x, double y) {
        return could_be_degrees({x, y}) ? GlobePoint{y, x} : turn(x, y);
      };
    }
    geographic_ = true;
    report.note("Projected places of {} are turned from {} into degrees.", table.name(),
                in_quotes(options.crs));
  }
  if (geographic_ && !columns.geographic) names_ = {"lat", "lon"};
  if (point_ >= 0) {
    const std::string key = name_key(table.header()[point_]);
    east_first_ =
        std::min(key.find("lon"), key.find("lng")) < key.find("lat") && has_text(key, "lat");
  }
  place_.resize(names_.size());
}

std::span<const double> PlaceColumn::read(const RowCursor& row) {
  if (const std::int64_t origin = row.origin(); origin < 0 || origin != origin_) {
    origin_ = origin;
    found_ = geometry_     ? read_geometry(row, row.geometry())
             : point_ >= 0 ? read_written(row)
                           : read_numbers(row);
    if (found_ && degrees_) to_degrees(row);
  }
  return found_ ? place_ : std::span<const double>();
}

bool PlaceColumn::read_numbers(const RowCursor& row) {
  for (std::size_t d = 0; d < numbers_.size(); ++d) {
    place_[d] = numbers_[d].read(row);
    missing_ = numbers_[d].column();
    if (std::isnan(place_[d])) return false;
  }
  return true;
}

bool PlaceColumn::read_written(const RowCursor& row) {
  missing_ = point_;
  const std::string_view text = field_of(row, point_);
  outline_.clear();
  if (marks_.covers(text)) return false;
  if (auto outline = read_outline(text)) return read_geometry(row, {{}, std::move(*outline)});
  const auto point = read_point(text);
  if (!point) {
    // Portals write the address alone where they could not locate it.
    const bool area = has_text(text, "((");
    if (!area && !text.ends_with(')') && std::ranges::any_of(text, is_letter)) return false;
    refuse_field(table_, row, point_,
                 area ? "a whole polygon (a spreadsheet cuts long cells short)"
                      : "a point like POINT (-73.9 40.7) or (40.7, -73.9)");
  }
  const bool in_degrees = could_be_degrees({point->second, point->first});
  const bool east_first = point->east_first || east_first_ || (degrees_ && !in_degrees);
  const Vertex at =
      east_first ? Vertex{point->first, point->second} : Vertex{point->second, point->first};
  if (degrees_) {
    place_ = {at.x, at.y};
  } else if (could_be_degrees(at)) {
    place_ = {at.y, wrap_longitude(at.x)};
  } else {
    refuse_field(table_, row, point_,
                 fmt::format("a {} in degrees (‹crs› names a projected system)",
                             east_first ? "longitude and a latitude" : "latitude and a longitude"));
  }
  return true;
}

bool PlaceColumn::read_geometry(const RowCursor& row, RowGeometry geometry) {
  outline_ = std::move(geometry.outline);
  const bool in_degrees = geographic_ && !degrees_;
  const Vertex at = geometry.point ? *geometry.point : centre_of(outline_, in_degrees);
  if (!std::isfinite(at.x) || !std::isfinite(at.y)) return false;
  if (in_degrees && !could_be_degrees(at)) {
    row.fail("({}, {}) is not a longitude and a latitude; name their system with ‹crs›", at.x,
             at.y);
  }
  place_ = in_degrees ? std::vector{at.y, wrap_longitude(at.x)} : std::vector{at.x, at.y};
  return true;
}

/// (0, 0) stays as it is, to be taken for an unknown place as it is in degrees.
void PlaceColumn::to_degrees(const RowCursor& row) {
  const auto turned = [&](double x, double y) {
    const GlobePoint point = degrees_(x, y);
    if (!(std::abs(point.latitude) <= 90 && std::isfinite(point.longitude))) {
      row.fail(
          "({}, {}) is no place in the system of ‹crs›; correct either, or list the number in "
          "‹missing›",
          x, y);
    }
    return Vertex{wrap_longitude(point.longitude), point.latitude};
  };
  if (place_[0] == 0 && place_[1] == 0) return;
  const Vertex at = turned(place_[0], place_[1]);
  place_ = {at.y, at.x};
  for_each_vertex(outline_, [&](Vertex& vertex) { vertex = turned(vertex.x, vertex.y); });
}

}  // namespace gpscan
