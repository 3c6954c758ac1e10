#include <ogr_api.h>
#include <ogr_srs_api.h>

#include <cmath>
#include <optional>

#include "core/io/gdal/plugin/crs.hpp"
#include "core/io/gdal/plugin/dataset.hpp"
#include "core/io/gdal/plugin/features.hpp"
#include "core/io/limits.hpp"
#include "core/io/packed/stored_rows.hpp"
#include "core/io/refusal.hpp"
#include "core/io/text/strings.hpp"
#include "core/io/text/text_stream.hpp"
#include "core/io/usual_names.hpp"

namespace gpscan {
namespace {

/// Whether some text in JSON starts as 01/03 or 1-3 does.
bool has_short_dates(std::span<const char> json) {
  const auto starts = [&](std::size_t at) {
    const std::size_t mark = at + (is_digit(json[at + 2]) ? 3 : 2);
    return json[at] == '"' && is_digit(json[at + 1]) && (json[mark] == '/' || json[mark] == '-');
  };
  for (std::size_t at = 0; at + 3 < json.size(); ++at) {
    if (starts(at)) return true;
  }
  return false;
}

/// Copies the chosen layer of a data set.
class LayerReader {
 public:
  LayerReader(const GdalFile& file, const ReadOptions& options, StoredRows& rows)
      : dataset_(file, options.encoding),
        format_(file.format),
        year_may_be_last_(format_ == kTopoJson && options.places.empty() &&
                          has_short_dates(file.parts.begin()->second.range())),
        options_(options),
        rows_(rows),
        layer_(choose_layer()) {}

  void read() {
    void* definition = OGR_L_GetLayerDefn(layer_);
    dataset_.session.check();
    const int count = OGR_FD_GetFieldCount(definition);
    if (static_cast<std::size_t>(count) > kMaxColumns)
      throw refusal("has {} columns, and the limit is {}", count, kMaxColumns);
    for (int i = 0; i < count; ++i) {
      definitions_.push_back(OGR_FD_GetFieldDefn(definition, i));
      const OGRFieldType type = OGR_Fld_GetType(definitions_.back());
      if (year_may_be_last_ && (type == OFTDate || type == OFTDateTime))
        throw InputError("has dates like 01/03/24, which GDAL misreads; write them as 2024-03-01");
      rows_.columns.push_back(
          decoded(trim(OGR_Fld_GetNameRef(definitions_.back())), options_.encoding));
    }
    const std::string id_column = OGR_L_GetFIDColumn(layer_);
    // Features are numbered from 0, or in a GeoPackage's column fid from 1, unless they have ids.
    first_number_ = id_column == "fid" ? 1 : 0;
    choose_system();

    OGR_L_ResetReading(layer_);
    while (const GdalHandle feature{OGR_L_GetNextFeature(layer_), OGR_F_Destroy})
      take(feature.get());
    dataset_.session.check();
    if (features_ == 0) throw InputError("has no features");
    for (const std::string& warning : dataset_.session.warnings()) {
      rows_.warnings.push_back(": GDAL says: " + warning);
      if (has_text(warning, "Several features with id")) distrust_ids();
    }
    const std::string id = id_column.empty() ? "id" : as_utf8(id_column);
    if (rows_.columns.empty() || (has_ids_ && matching(rows_.columns, id).empty()))
      rows_.columns.push_back(id);
    finish_geometry();
  }

 private:
  /// GDAL gives new numbers to features that share one.
  void distrust_ids() {
    has_ids_ = false;
    for (const std::string& name :
         {options_.id, options_.site, options_.stream_by, options_.block}) {
      if (same_letters(name, "id") && matching(rows_.columns, name).empty())
        throw InputError(
            "repeats the ids of features, which GDAL then alters; make them a property");
    }
  }

  void* choose_layer() {
    std::vector<std::string> names(GDALDatasetGetLayerCount(dataset_.handle()));
    if (names.empty()) throw InputError("has no layer with data");
    const auto layer = [&](int i) { return GDALDatasetGetLayer(dataset_.handle(), i); };
    // The option may be meant for the run's other file, or for an archive.
    const std::string& wanted = options_.layer;
    if (names.size() == 1 && (wanted.empty() || !options_.places.empty() || format_ != kGeoPackage))
      return layer(0);
    std::vector<int> fitting;
    for (int i = 0; i < std::ssize(names); ++i) {
      names[i] = as_utf8(OGR_L_GetName(layer(i)));
      if (OGR_L_GetGeomType(layer(i)) != wkbNone) fitting.push_back(i);  // Not one of styles.
    }
    if (!wanted.empty()) fitting = matching(names, wanted);
    rows_.notes.push_back(require_one_part("layer", names, fitting, wanted));
    return layer(fitting.front());
  }

  /// GeoJSON is in degrees unless it says otherwise, so there the user may know better.
  void choose_system() {
    if (OGR_L_GetGeomType(layer_) == wkbNone) return;
    void* own = OGR_L_GetSpatialRef(layer_);
    dataset_.session.check();
    if (is_on_globe(own)) use_system(own);
    if (options_.crs.empty()) return;
    given_.emplace(read_crs(options_.crs).get());
    if (!*given_) throw InputError("cannot be turned into degrees from the system of ‹crs›");
  }

  void use_system(void* system) {
    own_.emplace(system);
    if (!*own_) throw InputError("cannot be turned into degrees from its own system");
    projected_ = OSRIsProjected(system) != 0;
    const char* name = OSRGetName(system);
    own_name_ = as_utf8(name == nullptr ? "" : name);
  }

  void take(void* feature) {
    dataset_.session.check();
    fields_.clear();
    for (int i = 0; i < std::ssize(definitions_); ++i)
      fields_.push_back(stored_field(feature, i, definitions_[i], options_.encoding));
    const std::int64_t id = OGR_F_GetFID(feature);
    has_ids_ = has_ids_ || (id != first_number_ + features_ && format_ != kShapefile);
    fields_.push_back({std::to_string(id)});
    RowGeometry geometry = geometry_of(OGR_F_GetGeometryRef(feature), reduced_);
    place(geometry);
    rows_.add(++features_, fields_, geometry);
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
    for_each_vertex(geometry.outline, [&](Vertex& vertex) { move_to_degrees(vertex); });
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
    throw refusal(
        "has feature {} at ({}, {}), which is no place in {}; if the numbers are in another "
        "system, name it with ‹crs›",
        features_ + 1, stored.x, stored.y,
        own_ && transform_ == &*own_ ? in_quotes(own_name_) : "its system");
  }

  void finish_geometry() {
    if (!placed_) return;
    using Coordinates = RowSource::Coordinates;
    rows_.system =
        transform_ != nullptr || all_like_degrees_ ? Coordinates::degrees : Coordinates::plain;
    std::vector<std::string>& notes = rows_.notes;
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

  GdalDataset dataset_;
  FileFormat format_;
  bool year_may_be_last_;  ///< The driver of TopoJSON takes a date's first number for its year.
  const ReadOptions& options_;
  StoredRows& rows_;
  void* layer_;
  std::vector<void*> definitions_;
  std::vector<StoredField> fields_;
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

}  // namespace

void read_layer(const GdalFile& file, const ReadOptions& options, StoredRows& rows) {
  LayerReader(file, options, rows).read();
}

}  // namespace gpscan
