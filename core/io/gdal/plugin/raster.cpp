#include <cpl_string.h>
#include <ogr_srs_api.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <set>

#include "core/io/arrays/source.hpp"
#include "core/io/gdal/band_names.hpp"
#include "core/io/gdal/plugin/crs.hpp"
#include "core/io/gdal/plugin/dataset.hpp"
#include "core/io/lists.hpp"
#include "core/io/refusal.hpp"
#include "core/io/text/strings.hpp"

namespace gpscan {
namespace {

/// A GeoTIFF as the arrays of a NetCDF file. Bands named by dates are one array, "value", along
/// "time"; other bands are an array each, or if `stacked` one along "band". The places are "lat"
/// and "lon" for an upright grid of degrees, and else "x" and "y", whose system is the attribute
/// "crs" of the file.
class RasterSource final : public ArraySource {
 public:
  RasterSource(const Bytes& bytes, bool stacked) : file_(image_of(bytes)), dataset_(file_) {
    void* image = dataset_.handle();
    if (const int pages = CSLCount(GDALGetMetadata(image, "SUBDATASETS")) / 2; pages > 1) {
      throw refusal(
          "has {} pages, and only bands are read; save a page with `gdal_translate -sds`, or make "
          "bands of all with `gdalbuildvrt -separate` and `gdal_translate`",
          pages);
    }
    shape_ = {static_cast<std::size_t>(GDALGetRasterYSize(image)),
              static_cast<std::size_t>(GDALGetRasterXSize(image))};
    find_bands();
    dates_ = band_dates(names_);
    stacked_ = !dates_.empty() || stacked;
    placed_ = GDALGetGeoTransform(image, transform_.data()) == 0;
    if (void* system = GDALGetSpatialRef(image); placed_ && is_on_globe(system)) {
      degrees_ = upright() && OSRIsGeographic(system) != 0 && keeps_degrees(system);
      char* text = nullptr;
      const std::array<const char*, 2> form = {"FORMAT=WKT2", nullptr};
      if (!degrees_ && OSRExportToWktEx(system, &text, form.data()) == 0) crs_ = text;
      VSIFree(text);
    }
    dataset_.session.check();
  }

  [[nodiscard]] std::vector<ArrayInfo> arrays() const override {
    const std::vector<std::string> map = {degrees_ ? "lat" : "y", degrees_ ? "lon" : "x"};
    std::vector<ArrayInfo> all = {numbers_named("/", {}, {})};
    all[0].attributes["crs"].text = crs_;
    for (const std::size_t d : {0, 1}) {
      all.push_back(upright() ? numbers_named(map[d], {shape_[d]}, {map[d]})
                              : numbers_named(map[d], shape_, {"row", "column"}));
      if (degrees_) all.back().attributes["units"].text = d == 0 ? "degrees_north" : "degrees_east";
    }
    std::vector<std::size_t> shape = shape_;
    std::vector<std::string> dimensions = upright() ? map : all.back().dimensions;
    if (stacked_) {
      shape.insert(shape.begin(), bands_.size());
      dimensions.insert(dimensions.begin(), dates_.empty() ? "band" : "time");
    }
    if (stacked_ && (!dates_.empty() || described_)) {
      all.push_back(
          numbers_named(dates_.empty() ? "band_name" : "time", {shape[0]}, {dimensions[0]}));
      all.back().text = true;
    }
    for (std::size_t b = 0; b < (stacked_ ? 1 : bands_.size()); ++b) {
      all.push_back(numbers_named(stacked_ ? "value" : names_[b], shape, dimensions));
      all.back().attributes["units"].text = GDALGetRasterUnitType(bands_[b]);
      all.back().attributes["coordinates"].text = map[0] + " " + map[1];
    }
    return all;
  }

  void read_numbers(const ArrayInfo& array, const Slab& slab,
                    std::span<double> values) const override {
    if (is_one_of(array.name, {"x", "y", "lat", "lon"})) return read_places(array, slab, values);
    const std::size_t first =
        stacked_ ? slab.start[0] : std::ranges::find(names_, array.name) - names_.begin();
    const std::size_t bands = stacked_ ? slab.count[0] : 1;
    const std::size_t top = slab.start.end()[-2];
    const std::size_t height = slab.count.end()[-2];
    const std::size_t width = slab.count.back();
    // All bands of a row of blocks are read before the next, as they may be stored together.
    for (std::size_t row = top; row < top + height;) {
      const std::size_t rows = std::min(top + height - row, block_height_ - row % block_height_);
      for (std::size_t b = 0; b < bands; ++b) {
        read_window(bands_[first + b], {{row, slab.start.back()}, {rows, width}},
                    values.subspan((b * height + row - top) * width, rows * width));
      }
      row += rows;
    }
  }

  [[nodiscard]] std::vector<std::string> read_texts(const ArrayInfo& /*array*/) const override {
    return dates_.empty() ? names_ : dates_;
  }

  [[nodiscard]] std::vector<std::string> notes() const override {
    auto all =
        mapped(dataset_.session.warnings(), [](const auto& text) { return "GDAL says: " + text; });
    if (has_alpha_) all.emplace_back("The image's alpha band is taken for a mask of the others.");
    if (degrees_) return all;
    all.emplace_back(
        !crs_.empty() ? "Pixels that are no lattice of degrees are read as scattered places; "
                        "‹coords=x,y› keeps the image's own coordinates, which is faster."
        : placed_
            ? "The image names no coordinate system; without ‹crs› its places are plain numbers."
            : "The image holds no coordinates, so its places are columns and rows.");
    return all;
  }

 private:
  static GdalFile image_of(const Bytes& bytes) {
    GdalFile file = {kGeoTiff};
    file.parts.emplace(kGeoTiff.ending, bytes);
    return file;
  }

  /// GDAL calls any fourth band of bytes alpha. A true one has no name, and reaches opaque.
  static bool is_alpha(void* band) {
    if (GDALGetRasterColorInterpretation(band) != GCI_AlphaBand ||
        *GDALGetDescription(band) != '\0')
      return false;
    std::array<double, 2> range{};
    GDALComputeRasterMinMax(band, TRUE, range.data());
    return range[1] == 255 || range[1] == 32767 || range[1] == 65535;
  }

  static ArrayInfo numbers_named(std::string name, std::vector<std::size_t> shape,
                                 std::vector<std::string> dimensions) {
    return {std::move(name), std::move(shape), std::move(dimensions), {}, false, true, 64};
  }

  void find_bands() {
    constexpr double kMostBlockCells = 1e8;
    const int count = GDALGetRasterCount(dataset_.handle());
    std::set<std::string> taken = {"", "/", "x", "y", "lat", "lon"};
    for (int number = 1; number <= count; ++number) {
      void* band = GDALGetRasterBand(dataset_.handle(), number);
      if (number > 1 && is_alpha(band)) {
        has_alpha_ = true;
        continue;
      }
      if (GDALDataTypeIsComplex(GDALGetRasterDataType(band)) != 0)
        throw InputError("holds complex numbers; save their size or their real part");
      std::string name(trim(as_utf8(GDALGetDescription(band))));
      described_ = described_ || !name.empty();
      if (name.empty()) name = count == 1 ? "value" : fmt::format("band_{}", number);
      while (!taken.insert(name).second) name += fmt::format("_{}", number);
      names_.push_back(std::move(name));
      bands_.push_back(band);
    }
    if (bands_.empty()) throw InputError("has no bands");
    int width = 1;
    int height = 1;
    GDALGetBlockSize(bands_.front(), &width, &height);
    block_height_ = std::max(1, height);
    const char* layout = GDALGetMetadataItem(dataset_.handle(), "INTERLEAVE", "IMAGE_STRUCTURE");
    const double together = layout != nullptr && same_letters(layout, "pixel") ? count : 1;
    if (together * width * height > kMostBlockCells) {
      throw refusal(
          "is stored in blocks of more than the limit of {:g} million values; save it with "
          "`gdal_translate -co TILED=YES -co INTERLEAVE=BAND`",
          kMostBlockCells / 1e6);
    }
  }

  [[nodiscard]] bool upright() const { return transform_[2] == 0 && transform_[4] == 0; }

  /// Whether a system's degrees are those of WGS 84, to within a change of datum. Some count in
  /// grads, or from Paris.
  [[nodiscard]] bool keeps_degrees(void* system) const {
    constexpr double kDatumShift = 0.01;
    const ToDegrees to_degrees(system);
    const Vertex middle = centre_of(shape_[0] / 2, shape_[1] / 2);
    const Vertex moved = to_degrees ? to_degrees(middle) : middle;
    dataset_.session.forgive();
    return !(std::hypot(wrap_longitude(moved.x - middle.x), moved.y - middle.y) > kDatumShift);
  }

  [[nodiscard]] Vertex centre_of(std::size_t row, std::size_t column) const {
    if (!placed_) return {static_cast<double>(column), static_cast<double>(row)};
    const double across = static_cast<double>(column) + 0.5;
    const double down = static_cast<double>(row) + 0.5;
    return {transform_[0] + across * transform_[1] + down * transform_[2],
            transform_[3] + across * transform_[4] + down * transform_[5]};
  }

  void read_places(const ArrayInfo& array, const Slab& slab, std::span<double> values) const {
    const bool east = is_one_of(array.name, {"x", "lon"});
    auto next = values.begin();
    for_each_cell(slab, [&](const Position& cell) {
      const Vertex centre = centre_of(cell.front(), cell.back());
      *next++ = east ? centre.x : centre.y;
    });
  }

  /// The mask of a band covers its nodata value, an alpha band and a mask inside the file.
  void read_window(void* band, const Slab& window, std::span<double> values) const {
    const auto read = [&](void* from, void* target, GDALDataType type) {
      const auto width = static_cast<int>(window.count[1]);
      const auto height = static_cast<int>(window.count[0]);
      dataset_.session.check(GDALRasterIO(from, GF_Read, static_cast<int>(window.start[1]),
                                          static_cast<int>(window.start[0]), width, height, target,
                                          width, height, type, 0, 0) == CE_None);
    };
    read(band, values.data(), GDT_Float64);
    std::vector<unsigned char> valid(values.size(), 1);
    const int mask = GDALGetMaskFlags(band);
    if (mask != GMF_ALL_VALID && (has_alpha_ || (mask & GMF_ALPHA) == 0))
      read(GDALGetMaskBand(band), valid.data(), GDT_Byte);
    const double scale = GDALGetRasterScale(band, nullptr);
    const double offset = GDALGetRasterOffset(band, nullptr);
    // Before version 3.7, GDAL gives signed bytes as unsigned ones.
    const char* kind = GDALGetMetadataItem(band, "PIXELTYPE", "IMAGE_STRUCTURE");
    const bool signed_bytes = kind != nullptr && same_letters(kind, "signedbyte");
    int has_nodata = 0;
    const double nodata = GDALGetRasterNoDataValue(band, &has_nodata);
    for (std::size_t i = 0; i < values.size(); ++i) {
      const double stored = signed_bytes && values[i] > 127 ? values[i] - 256 : values[i];
      const bool gap = valid[i] == 0 || (has_nodata != 0 && stored == nodata);
      values[i] = gap ? NAN : stored * scale + offset;
    }
  }

  GdalFile file_;
  mutable GdalDataset dataset_;
  std::vector<std::size_t> shape_;
  std::vector<void*> bands_;
  std::vector<std::string> names_;
  std::vector<std::string> dates_;
  std::size_t block_height_ = 1;
  std::array<double, 6> transform_{};
  std::string crs_;
  bool has_alpha_ = false;
  bool described_ = false;
  bool stacked_ = false;
  bool placed_ = false;
  bool degrees_ = false;
};

}  // namespace

std::unique_ptr<ArraySource> open_raster(const Bytes& bytes, bool stacked) {
  return std::make_unique<RasterSource>(bytes, stacked);
}

}  // namespace gpscan
