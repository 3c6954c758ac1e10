#include "scan/io/satscan/maps.hpp"

#include <shapefil.h>

#include <GeographicLib/Geodesic.hpp>
#include <algorithm>
#include <cerrno>
#include <cmath>
#include <cstdlib>
#include <cstring>
#include <filesystem>

#include "core/io/files.hpp"
#include "core/io/lists.hpp"
#include "core/io/refusal.hpp"
#include "core/io/satscan/sites.hpp"
#include "scan/io/report/html.hpp"

namespace gpscan::satscan {
namespace {

/// shapelib writes only to files, so they are made in a private folder and read back.
class TemporaryFolder {
 public:
  TemporaryFolder() {
    std::string name = std::filesystem::temp_directory_path() / "gpscan-XXXXXX";
    if (mkdtemp(name.data()) == nullptr) {
      throw refusal("cannot make {}: {}", name, std::strerror(errno));
    }
    folder_ = name;
  }
  TemporaryFolder(const TemporaryFolder&) = delete;
  TemporaryFolder& operator=(const TemporaryFolder&) = delete;
  ~TemporaryFolder() {
    std::error_code ignored;
    std::filesystem::remove_all(folder_, ignored);
  }

  [[nodiscard]] std::string file(const char* name) const { return folder_ / name; }

  void require(bool written) const {
    if (written) return;
    throw refusal("cannot write in {}; is the disk full?", folder_.parent_path().string());
  }

 private:
  std::filesystem::path folder_;
};

struct Path {
  std::vector<double> longitudes;
  std::vector<double> latitudes;
};

/// Closed and clockwise. It takes in all the cluster's sites, also where it has no radius.
Path circle_around(const Listing& listing, const ListedCluster& cluster) {
  constexpr int kCorners = 72;
  constexpr double kLeastKm = 0.05;  // A single site must still show.
  double km = kLeastKm;
  for (const Id site : cluster.sites) {
    km = std::max(km, ground_distance(listing.job, cluster.center, listing.job.places[site]));
  }
  const GeographicLib::Geodesic sphere(kSatscanEarthKm, 0);
  Path ring;
  for (int corner = 0; corner <= kCorners; ++corner) {
    sphere.Direct(cluster.center[0], 0, 360.0 * (corner % kCorners) / kCorners, km,
                  ring.latitudes.emplace_back(), ring.longitudes.emplace_back());
    ring.longitudes.back() += cluster.center[1];  // Without a jump at the 180th meridian.
  }
  return ring;
}

Shapefile shapefile_of(int type, const std::vector<Path>& paths) {
  const TemporaryFolder temporary;
  SHPHandle handle = SHPCreate(temporary.file("map.shp").c_str(), type);
  temporary.require(handle != nullptr);
  bool written = true;
  for (const auto& [x, y] : paths) {
    SHPObject* shape =
        SHPCreateSimpleObject(type, static_cast<int>(x.size()), x.data(), y.data(), nullptr);
    written = written && SHPWriteObject(handle, -1, shape) >= 0;
    SHPDestroyObject(shape);
  }
  const std::size_t size = handle->nFileSize;
  SHPClose(handle);
  Shapefile file = {
      read_file(temporary.file("map.shp")), read_file(temporary.file("map.shx")),
      R"(GEOGCS["GCS_WGS_1984",DATUM["D_WGS_1984",SPHEROID["WGS_1984",6378137,)"
      R"(298.257223563]],PRIMEM["Greenwich",0],UNIT["Degree",0.017453292519943295]])"};
  temporary.require(written && file.shapes.size() == size && file.index.size() > 8 * paths.size());
  return file;
}

/// XML has no way to write a control character.
std::string xml_text(std::string text) {
  std::ranges::replace_if(
      text, [](unsigned char c) { return c < ' '; }, ' ');
  return report::escape(text);
}

void add_field(DBFHandle handle, const OutputTable::Column& column) {
  using Kind = OutputTable::Kind;
  constexpr std::size_t kWidest = 254;
  constexpr int kNumberWidth = 19;
  if (column.kind == Kind::flag) {
    DBFAddField(handle, column.name.c_str(), FTLogical, 1, 0);
  } else if (column.kind == Kind::text) {
    std::size_t width = column.name == "LOC_ID" ? 30 : 16;
    for (const std::string& text : column.texts) width = std::max(width, text.size());
    if (width > kWidest)
      throw InputError("a site's name is too long for dBase, which holds 254 bytes");
    DBFAddField(handle, column.name.c_str(), FTString, static_cast<int>(width), 0);
  } else {
    double largest = 1;
    for (const double x : column.numbers)
      largest = std::max(largest, std::isfinite(x) ? std::abs(x) : 0);
    const int digits = 2 + static_cast<int>(std::log10(largest));
    const int decimals = column.kind == Kind::whole ? 0
                         : column.kind == Kind::probability
                             ? kNumberWidth - 2
                             : std::clamp(kNumberWidth - 2 - digits, 0, 10);
    DBFAddField(handle, column.name.c_str(), FTDouble, std::max(kNumberWidth, digits), decimals);
  }
}

}  // namespace

std::string dbase_bytes(const OutputTable& table) {
  const TemporaryFolder temporary;
  std::unique_ptr<DBFInfo, void (*)(DBFHandle)> owner(
      DBFCreateEx(temporary.file("table.dbf").c_str(), nullptr), DBFClose);
  DBFHandle handle = owner.get();
  temporary.require(handle != nullptr);
  for (const OutputTable::Column& column : table.columns) add_field(handle, column);
  for (int row = 0; row < static_cast<int>(table.rows); ++row) {
    for (int field = 0; field < std::ssize(table.columns); ++field) {
      const OutputTable::Column& column = table.columns[field];
      if (column.kind == OutputTable::Kind::text) {
        temporary.require(DBFWriteStringAttribute(handle, row, field, column.texts[row].c_str()) !=
                          0);
      } else if (column.kind == OutputTable::Kind::flag) {
        DBFWriteLogicalAttribute(handle, row, field, column.numbers[row] != 0 ? 'T' : 'F');
      } else if (std::isfinite(column.numbers[row])) {
        DBFWriteDoubleAttribute(handle, row, field, column.numbers[row]);
      }
    }
  }
  const std::size_t size = handle->nHeaderLength + table.rows * handle->nRecordLength;
  owner.reset();
  std::string bytes = read_file(temporary.file("table.dbf"));
  temporary.require(bytes.size() >= size);
  return bytes;
}

Shapefile cluster_shapes(const Listing& listing) {
  const auto ring = [&](const ListedCluster& cluster) { return circle_around(listing, cluster); };
  return shapefile_of(SHPT_POLYGON, mapped(listing.clusters, ring));
}

Shapefile site_shapes(const Listing& listing) {
  std::vector<Path> points;
  for (const ListedCluster& cluster : listing.clusters) {
    for (const std::vector<std::size_t>& group : listing.by_place(cluster.sites)) {
      const std::vector<double>& place = listing.job.places[cluster.sites[group.front()]];
      points.push_back({{place[1]}, {place[0]}});
    }
  }
  return shapefile_of(SHPT_POINT, points);
}

std::string kml_text(const Listing& listing) {
  std::string kml = fmt::format(
      "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n"
      "<kml xmlns=\"http://www.opengis.net/kml/2.2\"><Document>\n<name>Clusters, by gpscan "
      "{}</name>\n",
      GPSCAN_VERSION);
  for (const auto& [style, color] : {std::pair("high", "2b3fd6"), std::pair("low", "c86e21")}) {
    kml += fmt::format(
        "<Style "
        "id=\"{0}\"><LineStyle><color>ff{1}</color></LineStyle><PolyStyle><color>50{1}</color>"
        "</PolyStyle><LabelStyle><scale>0</scale></LabelStyle></Style>\n",
        style, color);
  }
  for (const ListedCluster& cluster : listing.clusters) {
    WindowSums sums;
    for (const ListedSet& set : cluster.sets) {
      sums.observed += set.carries ? set.sums.observed : 0;
      sums.expected += set.carries ? set.sums.expected : 0;
    }
    const char* style = sums.excess() < 0 ? "low" : "high";
    const auto [first, last] = listing.dates(cluster.first_period, cluster.end_period);
    kml += fmt::format(
        "<Folder><name>Cluster {0}</name>\n<Placemark><name>{0}</name><description>{1} to {2}: "
        "{3:.0f} "
        "cases, {4:.2f} expected{5}</description><styleUrl>#{6}</styleUrl>"
        "<Polygon><outerBoundaryIs><LinearRing><coordinates>",
        &cluster - listing.clusters.data() + 1, first, last, sums.observed, sums.expected,
        cluster.p_value ? fmt::format(", p = {:.2g}", *cluster.p_value) : "", style);
    const Path ring = circle_around(listing, cluster);
    for (std::size_t i = ring.latitudes.size(); i-- > 0;) {
      kml += fmt::format("{:.6f},{:.6f} ", ring.longitudes[i], ring.latitudes[i]);
    }
    kml += "</coordinates></LinearRing></outerBoundaryIs></Polygon></Placemark>\n";
    for (const Id site : cluster.sites) {
      if (!listing.job.outputs.kml_sites) break;
      kml += fmt::format(
          "<Placemark><name>{}</name><styleUrl>#{}</styleUrl><Point><coordinates>{:.6f},{:.6f}"
          "</coordinates></Point></Placemark>\n",
          xml_text(listing.name(site)), style, listing.job.places[site][1],
          listing.job.places[site][0]);
    }
    kml += "</Folder>\n";
  }
  return kml + "</Document></kml>\n";
}

}  // namespace gpscan::satscan
