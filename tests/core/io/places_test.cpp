#include <fmt/format.h>

#include <algorithm>
#include <fstream>
#include <numbers>
#include <random>

#include "core/io/limits.hpp"
#include "core/io/table/places/areas.hpp"
#include "core/io/table/places/join.hpp"
#include "tests/core/io/reading.hpp"
#include "tests/support/scratch_folder.hpp"

namespace gpscan::testing {
namespace {

struct Feature {
  std::vector<std::string> fields;
  Outline outline;
};

/// A layer of polygons, as a vector file gives it.
class Layer final : public RowSource {
 public:
  Layer(std::vector<std::string> header, std::vector<Feature> features)
      : header_(std::move(header)), features_(std::move(features)) {}

  [[nodiscard]] std::string name() const override { return "layer"; }
  [[nodiscard]] std::vector<std::string> header() const override { return header_; }
  [[nodiscard]] Coordinates coordinates() const override { return Coordinates::degrees; }
  [[nodiscard]] std::unique_ptr<RowCursor> rows() const override {
    return std::make_unique<Cursor>(features_);
  }

 private:
  class Cursor final : public RowCursor {
   public:
    explicit Cursor(const std::vector<Feature>& features)
        : RowCursor("layer"), features_(features) {}
    bool next() override {
      if (++at_ >= std::ssize(features_)) return false;
      fields_.assign(features_[at_].fields.begin(), features_[at_].fields.end());
      return true;
    }
    [[nodiscard]] RowGeometry geometry() const override { return {{}, features_[at_].outline}; }
    [[nodiscard]] std::string position() const override {
      return fmt::format("feature {}", at_ + 1);
    }

   private:
    const std::vector<Feature>& features_;
    int at_ = -1;
  };

  std::vector<std::string> header_;
  std::vector<Feature> features_;
};

Ring square(double west, double south, double side = 1) {
  return {{west, south}, {west + side, south}, {west + side, south + side}, {west, south + side}};
}

/// Four wards in a row, from 10 degrees east.
Layer wards() {
  std::vector<Feature> features;
  features.reserve(4);
  for (int i = 0; i < 4; ++i) {
    features.push_back({{std::to_string(4 - i), std::to_string(i + 1), std::string(1, "ABCD"[i]),
                         std::to_string(100 * (i + 1))},
                        {{square(10 + i, 50)}}});
  }
  return {{"OBJECTID", "number", "Name", "people"}, features};
}

Input read_with_places(std::string_view table, std::string_view places, ReadOptions options) {
  const ScratchFolder folder;
  options.places = folder / "places.csv";
  std::ofstream(options.places) << places;
  return read_text(table, options);
}

std::string refusal_with_places(std::string_view table, std::string_view places,
                                const ReadOptions& options) {
  return message_of([&] { read_with_places(table, places, options); });
}

constexpr std::string_view kGazetteer =
    "USPS\tGEOID\tNAME\tINTPTLAT\tINTPTLONG     \tPOP\n"
    "AA\t01003\tElm County\t31.5\t-87.5\t900\n"
    "AA\t01001\tOak County\t32.5\t-86.5\t400\n"
    "BB\t02001\tOak County\t60.5\t-150.5\t70\n";

TEST(Places, ACodeWithNearbyPointsLiesAtTheirMiddle) {
  const std::string places = "zip,lat,lon,pop\n2000,10,20,5\n2000,10.02,20.04,7\n2001,11,21,9\n";
  const char* table = "zip,n\n2000,1\n2001,2\n";
  const Input input = read_with_places(table, places, {.values = {"n"}, .population = "pop"});
  EXPECT_DOUBLE_EQ(input.latitude[0], 10.01);
  EXPECT_DOUBLE_EQ(input.longitude[0], 20.02);
  EXPECT_THAT(input.data.exposure, ElementsAre(12, 9));
  EXPECT_THAT(refusal_with_places(table, places + "2001,14,21,9\n", {.values = {"n"}}),
              HasSubstr("'2001' is several places"));
}

TEST(Places, AnAreaMayCrossTheDateLine) {
  const char* areas =
      "name,shape\nacross,\"POLYGON ((179 0, -179 0, -179 1, 179 1, 179 0))\"\n"
      "east,\"POLYGON ((-179 0, -178 0, -178 1, -179 1, -179 0))\"\n";
  const char* events = "lat,lon\n0.5,179.5\n0.5,-179.5\n0.5,-178.5\n0.5,10\n";
  EXPECT_THAT(read_with_places(events, areas, {}).data.streams[0].values, ElementsAre(2, 1));
}

TEST(Places, AreJoinedHoweverACodeIsWritten) {
  const auto plain =
      points_of(read_text("site,lat,lon,n,pop\n01001,32.5,-86.5,3,400\n01003,31.5,-87.5,0,900\n",
                          {.values = {"n"}, .population = "pop"})
                    .data);
  for (const char* form : {"0{}", "{}", "{}.0", "0500000US0{}", "'0{}", "{}.0E+00"}) {
    const std::string table =
        fmt::format("fips,n\n{},3\n{},0\n", fmt::format(fmt::runtime(form), 1001),
                    fmt::format(fmt::runtime(form), 1003));
    for (const char* site : {"fips", ""}) {
      const Input input =
          read_with_places(table, kGazetteer, {.values = {"n"}, .site = site, .population = "pop"});
      EXPECT_EQ(points_of(input.data), plain) << form;
      EXPECT_THAT(input.report.warnings, ElementsAre());
    }
  }
}

TEST(Places, AreJoinedByThePlainerOfTwoKeys) {
  const Input input = read_with_places(
      "fips,n\n1001,3\n", "AFFGEOID,GEOID,x,y\n0500000US01001,01001,0,0\n", {.values = {"n"}});
  EXPECT_THAT(input.data.sites.names, ElementsAre("01001"));
}

TEST(Places, AreJoinedByNamesOnlyWhereThoseAreUnique) {
  const char* table = "county,usps,n\nOAK,aa,3\nelm,AA,0\n";
  EXPECT_THAT(refusal_with_places(table, kGazetteer, {.values = {"n"}, .site = "county"}),
              AllOf(HasSubstr("line 2"), HasSubstr("'OAK' is several places")));
  const Input input = read_with_places(
      table, kGazetteer, {.values = {"n"}, .site = "county,usps", .places_key = "name,usps"});
  EXPECT_THAT(input.latitude, ElementsAre(32.5, 31.5));
}

TEST(Places, AreJoinedAcrossSpellingsAndEncodings) {
  const Input input = read_with_places(
      "site,n\nDo\xf1"
      "a Ana,1\nDEKALB,2\n02134-1601,3\n",
      "name,x,y\nDon\u0303a Ana County,1,0\nＤe Kalb,2,0\n2134,3,0\n",
      {.values = {"n"}, .encoding = "windows-1252", .places_encoding = "utf-8"});
  EXPECT_THAT(input.data.axes[0].coordinates, ElementsAre(1, 2, 3));
}

TEST(Places, LeaveASuppressedCountAGap) {
  const char* table = "t,fips,n\n1,1001,1\n2,1001,Suppressed\n3,1001,2\n1,1003,1\n";
  EXPECT_THAT(read_with_places(table, kGazetteer, {.values = {"n"}}).data.streams[0].values,
              ElementsAre(1, 2, 1));
}

TEST(Places, MayBePolygonsInAColumn) {
  const std::string places =
      "name,lat,lon,the_geom\n"
      "A,0,1,\"POLYGON ((10 50, 13 50, 13 53, 10 53, 10 50), (11 51, 12 51, 12 52, 11 52))\"\n"
      "B,0,2,\"MULTIPOLYGON (((11 51,12 51,12 52,11 52)),((15 51,16 51,16 52,15 52)))\"\n";
  const char* events = "lat,lon\n50.5,10.5\n51.5,11.5\n51.5,15.5\n";
  const Input input = read_with_places(events, places, {});
  EXPECT_THAT(input.data.streams[0].values, ElementsAre(1, 2));
  EXPECT_THAT(input.longitude, ElementsAre(11.5, 13.5));
  EXPECT_EQ(input.outlines[1].size(), 2U);
  EXPECT_THAT(refusal_with_places(events, places + "C,0,3,\"POLYGON ((1 2, 3 4, 5\"\n", {}),
              AllOf(HasSubstr("line 4"), HasSubstr("a whole polygon")));
}

TEST(Places, AreRefusedPastTheLimit) {
  EXPECT_NO_THROW(check_place_count("file", kMaxPlaces - 1));
  EXPECT_THAT(message_of([] { check_place_count("file", kMaxPlaces); }), HasSubstr("limit of"));
}

TEST(Places, NameTheSitesThatTheyLack) {
  const Input input = read_with_places("city,fips,n\n,1001,3\n,1999,2\nBig City,,1\n,Total,6\n",
                                       kGazetteer, {.values = {"n"}, .site = "fips"});
  EXPECT_THAT(input.report.warnings,
              ElementsAre(HasSubstr("left out: '1999'."), HasSubstr("'Big City'")));
  EXPECT_EQ(input.report.rows_used, 1);
  EXPECT_EQ(input.report.dropped.size(), 3U);
  EXPECT_THAT(refusal_with_places("zip,n\n10027,3\n", kGazetteer, {.values = {"n"}, .site = "zip"}),
              AllOf(HasSubstr("'10027'"), HasSubstr("GEOID: 01003")));
  EXPECT_THAT(refusal_with_places("zip,n\n1,3\n", "zip,a\n1,2\n", {.values = {"n"}}),
              HasSubstr("‹lat›"));
}

TEST(Places, WithTwoKeysThatDisagreeNeedOneChosen) {
  const char* places = "old,new,x,y\n1,2,0,0\n2,1,5,5\n";
  EXPECT_THAT(refusal_with_places("ward,n\n1,3\n2,4\n", places, {.values = {"n"}}),
              HasSubstr("‹places_key›"));
  EXPECT_THAT(
      read_with_places("new,n\n1,3\n2,4\n", places, {.values = {"n"}}).data.axes[0].coordinates,
      ElementsAre(5, 0));
  const Layer layer = wards();  // Its OBJECTID has the same numbers.
  const Input input = read_table(Bytes("file", "ward,n\n1,3\n4,0\n"), {.values = {"n"}}, &layer);
  EXPECT_THAT(input.longitude, ElementsAre(10.5, 13.5));
  ASSERT_EQ(input.outlines.size(), 2U);
  EXPECT_EQ(input.outlines[1][0][0][0].x, 13);
}

TEST(Places, LocateTheColumnsOfAWideTable) {
  const Input input =
      read_with_places("day,date,1003,1001,Total\nMon,2021-02-01,4,0,4\nTue,2021-02-02,5,2,7\n",
                       kGazetteer, {.wide = "sites"});
  EXPECT_THAT(input.data.streams[0].values, ElementsAre(4, 0, 5, 2));
  EXPECT_THAT(input.latitude, ElementsAre(31.5, 32.5, 31.5, 32.5));
  EXPECT_THAT(input.report.warnings, ElementsAre());
}

TEST(Places, GivePopulationsByStratum) {
  const char* places =
      "site,x,y,age,people\na,0,0,young,300\na,0,0,old,50\nb,1,0,young,100\nb,1,0,old,150\n";
  const char* table = "site,age,n\na,young,4\na,old,5\nb,Old,15\n";
  const Dataset data =
      read_with_places(table, places, {.values = {"n"}, .population = "people", .strata = {"age"}})
          .data;
  EXPECT_THAT(data.streams[0].values, ElementsAre(9, 15));
  EXPECT_THAT(data.exposure,
              ElementsAre(DoubleEq(0.25 * 300 + 2.5 * 50), DoubleEq(0.25 * 100 + 2.5 * 150)));
  EXPECT_THAT(
      refusal_with_places("site,n\na,1\n", places, {.values = {"n"}, .population = "people"}),
      HasSubstr("several populations"));
}

TEST(Places, CountTheEventsInTheirAreas) {
  const Layer layer = wards();
  const Bytes events("file", "lat,lon\n50.2,10.1\n50.9,10.7\n50.5,12.5\n40,12\n");
  const Input input = read_table(events, {.population = "people"}, &layer);
  EXPECT_THAT(input.data.sites.names, ElementsAre("A", "B", "C"));
  EXPECT_THAT(input.data.streams[0].values, ElementsAre(2, 0, 1));
  EXPECT_THAT(input.data.exposure, ElementsAre(100, 200, 300));
  EXPECT_THAT(input.report.dropped, ElementsAre(Pair("in no area of ‹places›", 1)));
  EXPECT_EQ(input.outlines.size(), 3U);
  EXPECT_THAT(message_of([&] { read_table(Bytes("file", "x,y\n1,2\n"), {}, &layer); }),
              HasSubstr("‹crs›"));
}

TEST(Areas, MayBeTheRowsThemselves) {
  const Input input = read_table(wards(), {.values = {"people"}});
  EXPECT_THAT(input.data.sites.names, ElementsAre("A", "B", "C", "D"));
  EXPECT_THAT(input.longitude, ElementsAre(10.5, 11.5, 12.5, 13.5));
  EXPECT_EQ(input.outlines[2][0][0][0].x, 12);
}

TEST(Areas, HaveTheirCentreOfMass) {
  Ring hole = square(0, 0);
  for (int winding = 0; winding < 2; ++winding, std::reverse(hole.begin(), hole.end()))
    EXPECT_DOUBLE_EQ(centre_of({{square(0, 0, 2), hole}, {square(7, 0)}}, false).x,
                     (4 - 0.5 + 7.5) / 4);
  EXPECT_DOUBLE_EQ(centre_of({{square(179, 50)}, {square(-179, 50)}}, true).x, -179.5);
}

/// By the angle through which the rings turn about the point.
bool winds_about(const Polygon& polygon, Vertex at) {
  int turns = 0;
  for (const Ring& ring : polygon) {
    double angle = 0;
    for (std::size_t i = 0; i < ring.size(); ++i) {
      const Vertex a = ring[i];
      const Vertex b = ring[(i + 1) % ring.size()];
      angle +=
          std::remainder(std::atan2(b.y - at.y, b.x - at.x) - std::atan2(a.y - at.y, a.x - at.x),
                         2 * std::numbers::pi);
    }
    turns += std::abs(angle) > 1 ? 1 : 0;
  }
  return turns == 1;
}

TEST(Areas, AreFoundAsAPlainSearchFindsThem) {
  std::mt19937_64 random(5);
  std::uniform_real_distribution<double> unit(0, 1);
  std::vector<Outline> outlines(25);
  std::vector<const Outline*> areas;
  for (Outline& outline : outlines) {
    const Vertex middle = {10 * unit(random), 10 * unit(random)};
    const double size = 0.2 + 2 * unit(random);
    Ring star;
    for (int i = 0; i < 40; ++i) {
      const double radius = size * (0.4 + unit(random));
      star.push_back({middle.x + radius * std::cos(i * std::numbers::pi / 20),
                      middle.y + radius * std::sin(i * std::numbers::pi / 20)});
    }
    outline = {{star, square(middle.x, middle.y, size / 4)}};
    areas.push_back(&outline);
  }
  const AreaIndex index(areas);
  int inside = 0;
  for (int trial = 0; trial < 2000; ++trial) {
    const Vertex at = {14 * unit(random) - 2, 14 * unit(random) - 2};
    const auto first =
        std::ranges::find_if(outlines, [&](const Outline& o) { return winds_about(o[0], at); });
    ASSERT_EQ(index.find(at), first == outlines.end() ? -1 : first - outlines.begin());
    inside += first != outlines.end() ? 1 : 0;
  }
  EXPECT_GT(inside, 400);
}

}  // namespace
}  // namespace gpscan::testing
