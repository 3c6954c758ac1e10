#include "core/io/rows/places.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <utility>

#include "core/io/limits.hpp"
#include "core/io/lists.hpp"
#include "core/io/refusal.hpp"
#include "core/io/rows/periods.hpp"
#include "core/io/text/strings.hpp"

namespace gpscan {
namespace {

double kilometres_in(std::string_view unit) {
  if (is_one_of(unit, {"m", "meter", "meters", "metre", "metres"})) return 1e-3;
  if (is_one_of(unit, {"km", "kilometer", "kilometers", "kilometre", "kilometres"})) return 1;
  if (is_one_of(unit, {"mi", "mile", "miles"})) return 1.609344;
  return is_one_of(unit, {"ft", "foot", "feet"}) ? 0.0003048 : kNoValue;
}

double read_cell_size(const std::string& text, bool geographic) {
  const auto [count, unit] = read_size(text);
  const double size = geographic ? count * kilometres_in(unit) : unit.empty() ? count : kNoValue;
  if (geographic ? size >= 1e-6 && size <= 1e5 : size > 0) return size;
  throw refusal("‹cell› is {}; {}", in_quotes(text),
                geographic ? "it must be a length with its unit, like 500m, 1km or 0.5mi"
                           : "the places are plain numbers, so give a bare positive number in "
                             "their own unit, or name degrees with ‹lat› and ‹lon›");
}

/// The sides of the box around the rows: roughly, in km, for geographic ones.
std::vector<double> sides_of(const Survey& survey, bool geographic) {
  std::vector<double> sides = mapped(survey.places, &NumberExtent::length);
  if (!geographic) return sides;
  const Projection flat(Projection::Kind::equirectangular,
                        {survey.projection.centre().latitude, 0});
  const MapPoint degree = flat.to_map({flat.centre().latitude + 1, 1});
  return {sides[1] * degree.east, sides[0] * degree.north};
}

double wanted_cells(std::int64_t rows) {
  return std::clamp(static_cast<double>(rows) / 20, 16.0, 1000.0);
}

/// A round size that gives the box about 20 rows to a cell, and from 16 to 1,000 cells.
std::string default_cell(std::vector<double> sides, std::int64_t rows, bool geographic) {
  const double cells = wanted_cells(rows);
  std::sort(sides.rbegin(), sides.rend());
  double size = 0;
  double volume = 1;
  for (std::size_t d = 0; d < sides.size(); ++d) {  // A side shorter than a cell must not count.
    volume *= sides[d];
    size = std::max(size, std::pow(volume / cells, 1 / static_cast<double>(d + 1)));
  }
  size = size > 0 ? round_size(size) : 1;
  if (!geographic) return fmt::format("{:g}", size);
  return size < 1 ? fmt::format("{:g}m", std::max(1.0, 1000 * size)) : fmt::format("{:g}km", size);
}

class GridCells final : public PlaceFinder {
 public:
  GridCells(const Rows& rows, const Survey& survey, double size, double layers, bool by_default)
      : rows_(rows),
        projection_(survey.projection),
        size_(size),
        layers_(layers),
        by_default_(by_default),
        key_(rows.layout.places()),
        cells_(key_.size()) {}

  void check_shape(const std::vector<double>& shape) const {
    double cells = layers_;
    for (const double length : shape) cells *= length;
    check_cells(cells, sizeof(double),
                fmt::format("{}: a grid of {:.0f} cells by {:.0f} periods and streams",
                            rows_.source(), fmt::join(shape, " x "), layers_),
                "use a larger ‹cell› or ‹period›, or narrow it with ‹bbox›, ‹from› and ‹to›");
  }

  /// A geographic key is (north, east), the order of an image.
  int find(Row row) override {
    if (rows_.layout.geographic) {
      const MapPoint point = projection_.to_map({row[0], row[1]});
      key_[0] = std::floor(point.north / size_);
      key_[1] = std::floor(point.east / size_);
    } else {  // In binary, 0.3 / 0.1 falls just short of 3.
      for (std::size_t d = 0; d < key_.size(); ++d) key_[d] = std::floor(row[d] / size_ + 1e-9);
    }
    const int id = cells_.insert(key_);
    if (rows_.layout.site >= 0) {
      const int pair = names_.insert(std::array{static_cast<double>(id), row[rows_.layout.site]});
      name_counts_.resize(names_.size());
      ++name_counts_[pair];
    }
    return id;
  }

  [[nodiscard]] StudyArea study_area() const override {
    StudyArea area{.shape = {}, .places = {}, .cell_size = size_};
    const std::vector<double> corner = lay_out(area.shape);
    const std::size_t size = cells_of(area.shape);
    refuse_empty_box(static_cast<double>(size));
    if (by_default_) refuse_whole_towns();
    std::vector<int> ids(size, -1);
    for (int id = 0; id < cells_.size(); ++id) {
      std::size_t cell = 0;
      for (std::size_t d = 0; d < corner.size(); ++d) {
        cell = cell * area.shape[d].size + static_cast<std::size_t>(cells_.key(id)[d] - corner[d]);
      }
      ids[cell] = id;
    }
    const std::vector<bool> inside = enclosed(ids, area.shape);
    for (std::size_t cell = 0; cell < size; ++cell) {
      if (inside[cell]) area.places.push_back(place_at(cell, ids[cell], area.shape));
    }
    if (rows_.layout.site >= 0) name_cells(area);
    return area;
  }

 private:
  /// A cell takes the commonest name among its rows. The first name is the empty one.
  void name_cells(StudyArea& area) const {
    std::vector<std::pair<std::int64_t, int>> best(cells_.size(), {0, 0});
    for (int pair = 0; pair < names_.size(); ++pair) {
      const int name = static_cast<int>(names_.key(pair)[1]);
      auto& leader = best[static_cast<std::size_t>(names_.key(pair)[0])];
      if (name > 0) leader = std::max(leader, {name_counts_[pair], name});
    }
    for (StudyArea::Place& place : area.places)
      place.site = place.id < 0 ? 0 : best[place.id].second;
  }

  /// A placeholder place may be too common to count as a stray, and must not bring a continent.
  void refuse_empty_box(double cells) const {
    constexpr double kLargeGrid = 2e7;
    constexpr double kLeastShare = 1e-3;
    if (cells * layers_ < kLargeGrid || cells_.size() >= kLeastShare * cells) return;
    throw refusal(
        "{}: the rows lie in only {} of the {:.0f} cells around them; leave out far places with "
        "‹bbox› or ‹where›, or use a larger ‹cell›",
        rows_.source(), cells_.size(), cells);
  }

  /// Cells that suit the box around distant towns put each town in one.
  void refuse_whole_towns() const {
    constexpr double kEnoughCells = 30;
    constexpr int kPlacesInTown = 10;
    if (cells_.size() > std::min(kEnoughCells, wanted_cells(rows_.size()) / 6)) return;
    KeyIndex places(key_.size());
    const int many = kPlacesInTown * cells_.size();
    rows_.for_each([&](Row row) {
      if (places.size() < many) places.insert(row.first(key_.size()));
    });
    if (places.size() < many) return;
    throw refusal(
        "{}: the rows lie in groups far apart, and would fill only {} cells of the default size, "
        "{:g}{}; scan each group by itself with ‹bbox› or ‹where›, or choose a size with ‹cell›",
        rows_.source(), cells_.size(), size_, rows_.layout.geographic ? " km" : "");
  }

  /// Makes the dimensions of the box around the cells, and returns its lowest key.
  std::vector<double> lay_out(std::vector<Dimension>& shape) const {
    std::vector<Extremes> keys(key_.size());
    for (std::size_t d = 0; d < key_.size(); ++d) {
      for (int id = 0; id < cells_.size(); ++id) keys[d].add(cells_.key(id)[d]);
    }
    const auto lengths = mapped(keys, [](Extremes key) { return key.length() + 1; });
    check_shape(lengths);
    const bool geographic = rows_.layout.geographic;
    for (std::size_t d = 0; d < key_.size(); ++d) {
      std::vector<double> centres(static_cast<std::size_t>(lengths[d]));
      const double origin = (keys[d].low + 0.5) * size_;
      for (std::size_t i = 0; i < centres.size(); ++i)
        centres[i] = origin + static_cast<double>(i) * size_;
      const std::string name = !geographic ? rows_.layout.place_names[d]
                               : d == 0    ? "north"
                                           : "east";
      shape.push_back({name, centres.size(), centres, geographic ? "km" : ""});
    }
    return mapped(keys, &Extremes::low);
  }

  static std::vector<bool> enclosed(const std::vector<int>& ids,
                                    const std::vector<Dimension>& shape) {
    std::vector<bool> inside(ids.size(), true);
    std::size_t stride = ids.size();
    for (const Dimension& dimension : shape) {
      stride /= dimension.size;
      if (dimension.size == 1) continue;
      for (std::size_t line = 0; line < ids.size() / dimension.size; ++line) {
        const std::size_t start = line / stride * stride * dimension.size + line % stride;
        const auto at = [&](std::size_t i) { return start + i * stride; };
        for (std::size_t i = 0; i < dimension.size && ids[at(i)] < 0; ++i) inside[at(i)] = false;
        for (std::size_t i = dimension.size; i-- > 0 && ids[at(i)] < 0;) inside[at(i)] = false;
      }
    }
    return inside;
  }

  [[nodiscard]] StudyArea::Place place_at(std::size_t cell, int id,
                                          const std::vector<Dimension>& shape) const {
    StudyArea::Place place{
        id, static_cast<std::int64_t>(cell), std::vector<double>(shape.size()), {}};
    for (std::size_t d = shape.size(); d-- > 0; cell /= shape[d].size) {
      place.coordinates[d] = shape[d].coordinates[cell % shape[d].size];
    }
    if (rows_.layout.geographic) {
      std::swap(place.coordinates[0], place.coordinates[1]);
      place.globe = projection_.to_globe({place.coordinates[0], place.coordinates[1]});
    }
    return place;
  }

  const Rows& rows_;
  Projection projection_;
  double size_;
  double layers_;
  bool by_default_;
  std::vector<double> key_;
  KeyIndex cells_;
  KeyIndex names_{2};  ///< Pairs of a cell and a name.
  std::vector<std::int64_t> name_counts_;
};

class DistinctSites final : public PlaceFinder {
 public:
  DistinctSites(const Rows& rows, const Survey& survey)
      : layout_(rows.layout),
        projection_(survey.projection),
        key_(layout_.places() + 1),
        sites_(key_.size()) {
    for (const Row site : rows.listed_sites) find(site);
  }

  int find(Row row) override {
    const Row place = row.first(layout_.places());
    key_[0] = layout_.site < 0 ? -1 : row[layout_.site];
    if (!layout_.events()) std::ranges::copy(place, key_.begin() + 1);
    const int id = sites_.insert(key_);
    ranges_.resize(sites_.size() * place.size());
    for (std::size_t d = 0; d < place.size(); ++d) {
      Extremes& range = ranges_[id * place.size() + d];
      // A site may straddle the 180th meridian.
      const bool turns = layout_.geographic && d == 1 && range.length() >= 0;
      range.add(turns ? place[d] + 360 * std::round((range.low - place[d]) / 360) : place[d]);
    }
    return id;
  }

  [[nodiscard]] StudyArea study_area() const override {
    StudyArea area;
    if (layout_.places() > 0)
      area.shape.push_back({"site", static_cast<std::size_t>(sites_.size()), {}, ""});
    for (const int id : sites_.sorted()) {
      StudyArea::Place place{
          id, std::ssize(area.places), {}, {}, static_cast<int>(sites_.key(id)[0])};
      for (int d = 0; d < layout_.places(); ++d) {
        const auto [low, high] = ranges_[id * layout_.places() + d];
        place.coordinates.push_back(low + (high - low) / 2);
      }
      if (layout_.geographic) {
        place.globe = {place.coordinates[0], wrap_longitude(place.coordinates[1])};
        const MapPoint point = projection_.to_map(place.globe);
        place.coordinates = {point.east, point.north};
      }
      area.places.push_back(std::move(place));
    }
    return area;
  }

 private:
  const RowLayout& layout_;
  Projection projection_;
  std::vector<double> key_;
  KeyIndex sites_;
  std::vector<Extremes> ranges_;
};

}  // namespace

std::unique_ptr<PlaceFinder> grid_cells(const Rows& rows, const Survey& survey,
                                        const std::string& cell, double layers,
                                        InputReport& report) {
  const bool geographic = rows.layout.geographic;
  std::vector<double> sides = sides_of(survey, geographic);
  const std::string text = cell.empty() ? default_cell(sides, rows.size(), geographic) : cell;
  if (cell.empty()) report.note("Cells are {} wide by default; ‹cell› changes that.", text);
  const double size = read_cell_size(text, geographic);
  auto cells = std::make_unique<GridCells>(rows, survey, size, layers, cell.empty());
  for (double& side : sides) side = std::floor(side / size) + 1;
  cells->check_shape(sides);
  return cells;
}

std::unique_ptr<PlaceFinder> distinct_sites(const Rows& rows, const Survey& survey) {
  return std::make_unique<DistinctSites>(rows, survey);
}

void reserve_points(std::size_t points, Input& input, Axis& time) {
  for (Axis& axis : input.data.axes) axis.coordinates.reserve(points);
  for (Variable& stream : input.data.streams) stream.values.reserve(points);
  for (auto* column : {&time.coordinates, &input.latitude, &input.longitude})
    column->reserve(points);
  input.cells.reserve(points);
}

void insert_time_axis(const RowLayout& layout, Axis time, Dataset& data) {
  time.name = layout.dated ? "time" : layout.time_name;
  const auto position =
      layout.time_position < 0 ? data.axes.end() : data.axes.begin() + layout.time_position;
  data.axes.insert(position, std::move(time));
}

}  // namespace gpscan
