#include <zlib.h>

#include "core/io/gdal/band_names.hpp"
#include "core/io/projection.hpp"
#include "core/io/text/strings.hpp"
#include "core/io/text/text_stream.hpp"
#include "tests/core/io/reading.hpp"

namespace gpscan::testing {
namespace {

std::string decoded_text(std::string_view bytes, const std::string& encoding = "") {
  const Bytes file("file", bytes);
  std::string text;
  for (TextStream stream(file, encoding); stream.append_to(text);) continue;
  return text;
}

std::string gzip_member(std::string text) {
  std::string packed(text.size() + 100, '\0');
  z_stream stream{};
  deflateInit2(&stream, 1, Z_DEFLATED, 16 + MAX_WBITS, 8, Z_DEFAULT_STRATEGY);
  stream.next_in = reinterpret_cast<Bytef*>(text.data());
  stream.avail_in = text.size();
  stream.next_out = reinterpret_cast<Bytef*>(packed.data());
  stream.avail_out = packed.size();
  deflate(&stream, Z_FINISH);
  packed.resize(stream.total_out);
  deflateEnd(&stream);
  return packed;
}

TEST(Text, StopsAtTheFirstLineThatIsNotUtf8) {
  std::string lines;
  for (int line = 0; line < 50'000; ++line) lines += "é,髙\n";  // Blocks end within characters.
  EXPECT_EQ(decoded_text(lines), lines);
  for (const char* fault : {"\xe9,1\nmore than a character's length\n", "\xc3"}) {
    EXPECT_THAT(message_of([&] { decoded_text(lines + fault); }),
                AllOf(HasSubstr("line 50001"), HasSubstr("‹encoding=")));
  }
  EXPECT_EQ(decoded_text("\x87\x40\xfb\xfc\\", "cp932"), "①髙\\");
  EXPECT_THAT(message_of([] { decoded_text("a\rb\r\x81", "windows-1252"); }), HasSubstr("line 3"));
}

TEST(Text, LosesCaseAndAccentsInAnyScript) {
  EXPECT_TRUE(same_letters("МОСКВА", "Москва"));
  EXPECT_FALSE(same_letters("Москва", "Москвы"));
  EXPECT_EQ(lower_case(plain_letters("Łódź, Đà Nẵng, Ａ１")), "lodz, da nang, a1");
  EXPECT_NE(plain_letters("が"), plain_letters("か"));
}

TEST(CodePages, GiveUpTheirLastLetter) {
  EXPECT_EQ(decoded_text("\xe0\xe1", "windows-1255"), "אב");
  EXPECT_EQ(decoded_text("Ha", "windows-1258"), "Ha");
}

TEST(Gzip, MayBePaddedWithZerosButNotWithOtherBytes) {
  const std::string zeros(100'000, '\0');
  EXPECT_EQ(decoded_text(gzip_member("a,") + zeros + gzip_member("b") + zeros), "a,b");
  EXPECT_THAT(message_of([&] { decoded_text(gzip_member("a") + zeros + "junk"); }),
              HasSubstr("corrupt"));
}

TEST(BandNames, GiveDatesOnlyIfAllDifferInADate) {
  EXPECT_THAT(band_dates({"ndvi2_2023_05_01", "ndvi2_2023_05_02"}),
              ElementsAre("2023-05-01", "2023-05-02"));
  EXPECT_THAT(band_dates({"X2023.05.01", "X2023.05.02"}), ElementsAre("2023.05.01", "2023.05.02"));
  EXPECT_THAT(band_dates({"20230501_max", "20230502_max"}), ElementsAre("20230501", "20230502"));
  EXPECT_TRUE(band_dates({"20230501_max", "20230501_min"}).empty());
  EXPECT_TRUE(band_dates({"0865", "1610"}).empty());
}

TEST(MeanOnGlobe, CrossesTheDateLineAndReachesThePole) {
  const GlobePoint across = mean_on_globe(std::vector<GlobePoint>{{-16, 179}, {-18, -177}});
  EXPECT_DOUBLE_EQ(across.latitude, -17);
  EXPECT_DOUBLE_EQ(across.longitude, -179);
  EXPECT_NEAR(mean_on_globe(std::vector<GlobePoint>{{-89, 0}, {-89, 120}, {-89, -120}}).latitude,
              -90, 1e-9);
}

}  // namespace
}  // namespace gpscan::testing
