#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <optional>

#include "core/io/gdal/crs.hpp"
#include "core/io/gdal/dataset.hpp"
#include "core/io/gdal/features.hpp"
#include "core/io/gdal/gdal.hpp"
#include "core/io/gdal/stored_rows.hpp"
#include "core/io/limits.hpp"
#include "core/io/text/strings.hpp"
#include "core/io/text/text_stream.hpp"
#include "core/io/usual_names.hpp"
#include "gpscan/error.hpp"

namespace gpscan {
namespace {

constexpr unsigned kOgrNoGeometry = 100;  // wkbNone.

/// Copies the chosen sheet or layer of a data set.
class LayerReader {
 public:
  LayerReader(GdalDataset& dataset, const ReadOptions& options, double most_bytes, StoredRows& rows)
      : dataset_(dataset),
        options_(options),
        most_bytes_(most_bytes),
        rows_(rows),
        sheet_(dataset.format().kind == GdalFormat::Kind::workbook),
        layer_(choose_layer()) {}

  void read() {
    void* definition = gdal().OGR_L_GetLayerDefn(layer_);
    dataset_.session.check();
    const int count = gdal().OGR_FD_GetFieldCount(definition);
    if (static_cast<std::size_t>(count) > kMaxColumns)
      throw InputError(fmt::format("has {} columns, and the limit is {}", count, kMaxColumns));
    for (int i = 0; i < count; ++i) {
      definitions_.push_back(gdal().OGR_FD_GetFieldDefn(definition, i));
      if (!sheet_)
        rows_.columns.emplace_back(trim(as_utf8(gdal().OGR_Fld_GetNameRef(definitions_.back()))));
    }
    const std::string id_column = gdal().OGR_L_GetFIDColumn(layer_);
    // Features are numbered from 0, or in a GeoPackage's column fid from 1, unless they have ids.
    first_number_ = id_column == "fid" ? 1 : 0;
    if (!sheet_) choose_system();
    gdal().OGR_L_ResetReading(layer_);
    while (const GdalHandle feature = next_feature(layer_)) take(feature.get());
    if (features_ == 0) throw InputError(sheet_ ? "has an empty sheet" : "has no features");
    if (sheet_) return;
    const std::string id = id_column.empty() ? "id" : as_utf8(id_column);
    if (rows_.columns.empty() || (has_ids_ && matching(rows_.columns, id).empty()))
      rows_.columns.push_back(id);
    finish_geometry();
  }

 private:
  GdalHandle next_feature(void* layer) {
    GdalHandle feature(gdal().OGR_L_GetNextFeature(layer), gdal().OGR_F_Destroy);
    dataset_.session.check();
    return feature;
  }

  /// A sheet of notes has one column, and a layer of styles has no geometry.
  bool holds_data(void* layer) {
    if (!sheet_) return gdal().OGR_L_GetGeomType(layer) != kOgrNoGeometry;
    const int columns = gdal().OGR_FD_GetFieldCount(gdal().OGR_L_GetLayerDefn(layer));
    int wide_rows = 0;
    while (const GdalHandle row = next_feature(layer)) {
      int cells = 0;
      for (int i = 0; i < columns && cells < 2; ++i)
        cells += cell_text(row.get(), i).empty() ? 0 : 1;
      if (cells == 2 && ++wide_rows == 2) return true;
    }
    return false;
  }

  void* choose_layer() {
    const char* noun = sheet_ ? "sheet" : "layer";
    std::vector<std::string> names(gdal().GDALDatasetGetLayerCount(dataset_.handle()));
    const auto layer = [&](int i) { return gdal().GDALDatasetGetLayer(dataset_.handle(), i); };
    for (int i = 0; i < std::ssize(names); ++i) names[i] = as_utf8(gdal().OGR_L_GetName(layer(i)));
    if (names.empty()) throw InputError(fmt::format("has no {} with data", noun));
    if (!dataset_.member().empty())
      rows_.decisions.push_back(
          fmt::format("Reading {} from the archive.", in_quotes(as_utf8(dataset_.member()))));
    // An option may be meant for the run's other file, which has several.
    const std::string& wanted = sheet_ ? options_.sheet : options_.layer;
    if (names.size() == 1 && (wanted.empty() || !options_.places.empty() ||
                              !(sheet_ || &dataset_.format() == &kGeoPackage)))
      return layer(0);
    std::vector<int> chosen = matching(names, wanted);
    if (wanted.empty()) {
      chosen.clear();
      for (int i = 0; i < std::ssize(names) && chosen.size() < 2; ++i) {
        if (holds_data(layer(i))) chosen.push_back(i);
      }
    }
    if (chosen.size() != 1) {
      throw InputError(
          fmt::format("has {0}the {1}s {2}; choose one with ‹{1}›",
                      wanted.empty() ? "" : fmt::format("no {} {}, but ", noun, in_quotes(wanted)),
                      noun, quoted_list(names)));
    }
    rows_.decisions.push_back(fmt::format("Reading the {} {}.", noun, in_quotes(names[chosen[0]])));
    return layer(chosen[0]);
  }

  /// GeoJSON is in degrees unless it says otherwise, so there the user may know better.
  void choose_system() {
    if (gdal().OGR_L_GetGeomType(layer_) == kOgrNoGeometry) return;
    void* own = gdal().OGR_L_GetSpatialRef(layer_);
    dataset_.session.check();
    if (is_on_globe(own)) use_system(own, "its own system");
    if (options_.crs.empty()) return;
    given_.emplace(read_crs(options_.crs).get());
    if (!*given_) throw InputError("cannot be turned into degrees from the system of ‹crs›");
  }

  void use_system(void* system, const char* whose) {
    own_.emplace(system);
    if (!*own_) throw InputError(fmt::format("cannot be turned into degrees from {}", whose));
    projected_ = gdal().OSRIsProjected(system) != 0;
    const char* name = gdal().OSRGetName(system);
    own_name_ = as_utf8(name == nullptr ? "" : name);
  }

  void take(void* feature) {
    fields_.clear();
    for (int i = 0; i < std::ssize(definitions_); ++i) {
      fields_.push_back(sheet_ ? cell_text(feature, i) : field_text(feature, i, definitions_[i]));
      if (dataset_.dates_from_1904() && is_date_cell(fields_.back())) {
        throw InputError(
            "counts its dates from 1904, so GDAL would read them four years early; save the sheet "
            "as CSV");
      }
    }
    RowGeometry geometry;
    if (!sheet_) {
      const std::int64_t id = gdal().OGR_F_GetFID(feature);
      has_ids_ = has_ids_ || (id != first_number_ + features_ && &dataset_.format() != &kShapefile);
      fields_.push_back(std::to_string(id));
      geometry = geometry_of(gdal().OGR_F_GetGeometryRef(feature), reduced_);
      place(geometry);
    }
    ++features_;
    rows_.add(fields_, geometry);
    if (static_cast<double>(rows_.bytes()) > most_bytes_) {
      throw InputError(fmt::format(
          "gives more than {:.0f} MB of rows, the limit for a file of its size; save a part, or "
          "the table as CSV",
          most_bytes_ / 1e6));
    }
  }

  static bool could_be_degrees(Vertex vertex) {
    return std::abs(vertex.x) <= 360 && std::abs(vertex.y) <= 90;
  }

  /// Besides what is not a number, the origin of a projection and a shapefile's "no data" stand for
  /// no place.
  [[nodiscard]] bool is_nowhere(Vertex point) const {
    constexpr double kNoDataBelow = -1e38;
    const bool projected = projected_ || (given_ && (!own_ || transform_ != &*own_));
    return !(point.x > kNoDataBelow && point.y > kNoDataBelow) ||
           (projected && point.x == 0 && point.y == 0);
  }

  void place(RowGeometry& geometry) {
    if (geometry.point && is_nowhere(*geometry.point)) geometry.point.reset();
    if (geometry.point) move_to_degrees(*geometry.point);
    for (Polygon& polygon : geometry.outline) {
      for (Ring& ring : polygon) {
        for (Vertex& vertex : ring) move_to_degrees(vertex);
      }
    }
  }

  void move_to_degrees(Vertex& vertex) {
    if (!placed_) {  // The first vertex shows whether a file that claims degrees has them.
      const bool trusted = own_ && (projected_ || could_be_degrees(vertex) || !given_);
      transform_ = trusted ? &*own_ : given_ ? &*given_ : nullptr;
      placed_ = true;
    }
    const Vertex stored = vertex;
    if (transform_ != nullptr) vertex = (*transform_)(vertex);
    dataset_.session.forgive();
    all_like_degrees_ = all_like_degrees_ && could_be_degrees(vertex);
    if (transform_ != nullptr ? could_be_degrees(vertex) : std::isfinite(vertex.x + vertex.y))
      return;
    throw InputError(
        fmt::format("has feature {} at ({}, {}), which is no place in {}; if the numbers are in "
                    "another system, name it with ‹crs›",
                    features_ + 1, stored.x, stored.y,
                    own_ && transform_ == &*own_ ? in_quotes(own_name_) : "its system"));
  }

  void finish_geometry() {
    if (!placed_) return;
    using Coordinates = RowSource::Coordinates;
    rows_.system =
        transform_ != nullptr || all_like_degrees_ ? Coordinates::degrees : Coordinates::plain;
    std::vector<std::string>& notes = rows_.decisions;
    if (transform_ == nullptr) {
      notes.push_back(fmt::format(
          "{} names no coordinate system, so its places are taken for {}; ‹crs› names one.",
          rows_.name(), all_like_degrees_ ? "degrees" : "plain numbers"));
    } else if (own_ && transform_ == &*own_ && projected_) {
      notes.push_back(
          fmt::format("The places of {} are turned into degrees from its own system, {}.",
                      rows_.name(), in_quotes(own_name_)));
    }
    if (reduced_) notes.emplace_back("A line, or a set of points, is placed at its middle point.");
  }

  GdalDataset& dataset_;
  const ReadOptions& options_;
  double most_bytes_;
  StoredRows& rows_;
  bool sheet_;
  void* layer_;
  std::vector<void*> definitions_;
  std::vector<std::string> fields_;
  std::int64_t features_ = 0;
  std::int64_t first_number_ = 0;
  bool has_ids_ = false;

  std::optional<ToDegrees> own_;
  std::optional<ToDegrees> given_;
  const ToDegrees* transform_ = nullptr;
  std::string own_name_;
  bool projected_ = false;
  bool placed_ = false;
  bool all_like_degrees_ = true;
  bool reduced_ = false;
};

/// With its table, which is most of a shapefile of points.
std::uint64_t size_with_parts(const std::filesystem::path& path, const Bytes& bytes) {
  std::uint64_t size = bytes.size();
  for (const char* ending : {".dbf", ".DBF"}) {
    std::error_code absent;
    const auto part = file_size(std::filesystem::path(path).replace_extension(ending), absent);
    if (!absent) size += part;
  }
  return size;
}

}  // namespace

std::unique_ptr<RowSource> open_gdal_rows(const std::filesystem::path& path, const Bytes& bytes,
                                          const ReadOptions& options) {
  // A row can take more room than it did in the file, as where cells share one long text, and a
  // GeoPackage's view can give rows without end.
  constexpr double kRowBytesPerByte = 4;
  constexpr double kMostRowBytes = 4e9;
  constexpr double kUsualPacking = 20;
  const GdalFormat* format = gdal_format_of(bytes, path);
  if (format == nullptr || format->kind == GdalFormat::Kind::raster) return nullptr;
  load_gdal(fmt::format("{} is {}", bytes.name(), format->noun));
  if (!options.crs.empty()) degrees_from(options.crs);  // Its error is not the file's.
  const std::uint64_t size = format == &kShapefile ? size_with_parts(path, bytes) : bytes.size();
  const bool packed = format == &kZip || bytes.holds("\x1f\x8b");
  const double most_bytes = std::min(
      kMostRowBytes, std::max(unpacking_limit(size), kRowBytesPerByte * static_cast<double>(size)));
  auto rows = std::make_unique<StoredRows>(bytes.name());
  const auto work = [&] {
    GdalDataset dataset(*format, bytes, path, options.layer, options.encoding);
    LayerReader(dataset, options, most_bytes, *rows).read();
  };
  run_isolated(bytes.name(), static_cast<double>(size) * (packed ? kUsualPacking : 1), work,
               [&](Pipe& pipe) { pipe.pass(*rows); });
  return rows;
}

}  // namespace gpscan
