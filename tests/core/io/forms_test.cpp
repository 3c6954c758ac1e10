// One table, saved in the ways that people save tables, must give one data set.
#include <fmt/format.h>
#include <fmt/ranges.h>
#include <iconv.h>
#include <zlib.h>

#include <algorithm>
#include <functional>
#include <random>

#include "tests/core/io/reading.hpp"

namespace gpscan::testing {
namespace {

struct Form {
  std::string delimiter = ",";
  std::string line_end = "\n";
  std::string date =
      "2016-{0:02}-{1:02} {2:02}:30";  ///< Of the month, day, hour, hour of 12, AM or PM.
  std::string group = {};
  char decimal = '.';
  bool quoted = false;
  std::string missing = {};
  std::string remark = "fine";
  std::vector<std::string> header = {"date", "site", "lat", "lon", "load", "remark"};
};

std::string saved(const Form& form) {
  const auto line = [&](std::vector<std::string> fields) {
    for (std::string& field : fields) {
      if (form.quoted || field.find_first_of(form.delimiter + "\n") != std::string::npos)
        field = fmt::format("\"{}\"", field);
    }
    return fmt::format("{}{}", fmt::join(fields, form.delimiter), form.line_end);
  };
  const auto number = [&](double x) {
    std::string text = fmt::format("{:.2f}", x);
    text[text.size() - 3] = form.decimal;
    return x >= 1000 ? text.insert(text.size() - 6, form.group) : text;
  };
  std::string text = line(form.header);
  for (int i = 0; i < 60; ++i) {
    const int hour = 7 * i % 24;
    text += line({fmt::format(fmt::runtime(form.date), 1 + i % 2, 1 + i / 3, hour,
                              (hour + 11) % 12 + 1, hour < 12 ? "AM" : "PM"),
                  std::array{"Zürich", "Genève", "Bern"}[i % 3], number(46.2 + 0.31 * (i % 3)),
                  number(-7.5 + i % 3), i == 7 ? form.missing : number(100.25 * i), form.remark});
  }
  return text;
}

std::string encoded(std::string text, const char* encoding) {
  iconv_t converter = iconv_open(encoding, "UTF-8");
  std::string result(4 * text.size() + 4, '\0');
  char* from = text.data();
  char* to = result.data();
  std::size_t unread = text.size();
  std::size_t room = result.size();
  EXPECT_EQ(iconv(converter, &from, &unread, &to, &room), 0U);
  iconv_close(converter);
  return result.substr(0, result.size() - room);
}

std::string gzipped(std::string text) {
  z_stream stream{};
  deflateInit2(&stream, 6, Z_DEFLATED, 16 + MAX_WBITS, 8, Z_DEFAULT_STRATEGY);
  std::string result(deflateBound(&stream, text.size()), '\0');
  stream.next_in = reinterpret_cast<Bytef*>(text.data());
  stream.avail_in = text.size();
  stream.next_out = reinterpret_cast<Bytef*>(result.data());
  stream.avail_out = result.size();
  deflate(&stream, Z_FINISH);
  result.resize(stream.total_out);
  deflateEnd(&stream);
  return result;
}

const ReadOptions kLoad = {.values = {"load"}};

void expect_as_clean(std::initializer_list<std::string> files) {
  const std::vector<std::string> clean = points_of(read_text(saved({}), kLoad).data);
  for (const std::string& file : files) {
    SCOPED_TRACE(file.substr(0, 200));
    const Input input = read_text(file, kLoad);
    EXPECT_EQ(points_of(input.data), clean);
    EXPECT_EQ(input.report.rows_read, 60);
  }
}

TEST(Forms, TheCleanFileIsReadRight) {
  const Input input = read_text(saved({}), kLoad);
  EXPECT_EQ(total(input.data.streams[0].values), 100.25 * (59 * 30 - 7));
  EXPECT_THAT(input.data.sites.names, ElementsAre("Bern", "Genève", "Zürich"));
  EXPECT_DOUBLE_EQ(input.data.axes[2].coordinates[1], 16832 + 7.5 / 24);
  EXPECT_EQ(input.latitude[1], 46.51);
  EXPECT_EQ(input.cells[7], 8);
  EXPECT_THAT(input.report.dropped, ElementsAre(Pair("'load' is missing", 1)));
}

TEST(Forms, Delimiters) {
  expect_as_clean({saved({.delimiter = ";"}), saved({.delimiter = "\t"}), saved({.delimiter = "|"}),
                   saved({.quoted = true}), "sep=;\n" + saved({.delimiter = ";"})});
}

TEST(Forms, Numbers) {
  expect_as_clean({saved({.delimiter = ";", .decimal = ','}),
                   saved({.delimiter = ";", .group = ".", .decimal = ','}), saved({.decimal = ','}),
                   saved({.group = ","}), saved({.group = "'"}), saved({.group = "\u202f"})});
}

TEST(Forms, Encodings) {
  const std::string text = saved({});
  expect_as_clean(
      {"\ufeff" + text, gzipped(text), gzipped(text.substr(0, 99)) + gzipped(text.substr(99))});
  for (const char* encoding : {"UTF-16", "UTF-16BE", "windows-1252", "CP850"}) {
    const std::string file = encoded(text, encoding);
    EXPECT_EQ(points_of(read_text(file, {.values = {"load"}, .encoding = encoding}).data),
              points_of(read_text(text, kLoad).data));
    EXPECT_THAT(refusal(file, kLoad), HasSubstr("‹encoding=")) << encoding;
  }
}

TEST(Forms, Lines) {
  expect_as_clean(
      {saved({.line_end = "\r\n"}), saved({.line_end = "\r"}), saved({.line_end = "\n\n,,,,,\n"}),
       saved({.line_end = ",\n"}), saved({.remark = "two\n\"\"lines\"\", 1,2"}),
       "Loads by day\nExported 2016-03-01,,,,,\n\n" + saved({}),
       saved({.header = {"DATE", " Site ", "Latitude", "LONGITUDE", "Load", "Remark"}})});
}

TEST(Forms, Dates) {
  for (const char* date :
       {"{0}/{1}/2016 {3}:30:00 {4}", "{1:02}/{0:02}/2016 {2}:30", "{1}.{0}.2016 {2}:30",
        "{0}/{1}/16 {2}:30", "2016-{0:02}-{1:02}T{2:02}:30:00+01:00", "2016{0:02}{1:02}{2:02}30"}) {
    expect_as_clean({saved({.date = date})});
  }
}

TEST(Forms, MissingValues) {
  for (const char* mark : {"NA", "NS", "Unknown", "NaN", "-", "#DIV/0!"})
    expect_as_clean({saved({.missing = mark})});
  const std::string marked = saved({.missing = "-999"});
  EXPECT_THAT(read_text(marked, kLoad).report.warnings, Contains(HasSubstr("‹missing=-999›")));
  EXPECT_EQ(read_text(marked, {.values = {"load"}, .missing = {"-999"}}).report.rows_used, 59);
}

TEST(Forms, RecordsMayStraddleBlocks) {
  const std::string remark = "é\n\"\"" + std::string(9001, 'x');
  const std::string text = saved({.line_end = "\r\n", .remark = remark});
  expect_as_clean({text, gzipped(text)});
  EXPECT_EQ(
      points_of(
          read_text(encoded(text, "UTF-16"), {.values = {"load"}, .encoding = "utf-16"}).data),
      points_of(read_text(text, kLoad).data));
}

TEST(Forms, WhatIsAmbiguousNamesItsFlag) {
  const char* dates = "date,x,y,v\n03/04/2016,0,0,1\n05/04/2016,0,0,2\n";
  EXPECT_THAT(refusal(dates, {.values = {"v"}}),
              AllOf(HasSubstr("line 2"), HasSubstr("‹date_order=mdy›")));
  EXPECT_THAT(read_text(dates, {.values = {"v"}, .date_order = "dmy"}).data.axes[2].coordinates,
              ElementsAre(16894, 16896));
  const char* numbers = "x;y;v\n0;0;1,234\n0;1;2,500\n";
  EXPECT_THAT(refusal(numbers, {.values = {"v"}}), HasSubstr("‹decimal=point›"));
  EXPECT_THAT(read_text(numbers, {.values = {"v"}, .decimal = "point"}).data.streams[0].values,
              ElementsAre(1234, 2500));
  EXPECT_THAT(refusal("opened,closed,lat,lon\n2016-01-01,2016-01-02,1,2\n"),
              AllOf(HasSubstr("'closed'"), HasSubstr("‹time›")));
}

TEST(Forms, DamageIsRefusedWithItsPlace) {
  const std::string text = saved({});
  const std::string packed = gzipped(text);
  EXPECT_THAT(refusal(packed.substr(0, packed.size() / 2), kLoad), HasSubstr("cut short"));
  EXPECT_THAT(refusal(text.substr(0, text.size() - 16), kLoad),
              AllOf(HasSubstr("line 61"), HasSubstr("cut short")));
  EXPECT_THAT(refusal(text + "\"2016", kLoad), HasSubstr("never closes"));
  EXPECT_THAT(refusal(text + std::string(9, '\0'), kLoad), HasSubstr("zero bytes"));
  EXPECT_THAT(refusal(saved({.missing = "about 5"}), kLoad),
              AllOf(HasSubstr("line 9"), HasSubstr("'about 5'")));
  EXPECT_THAT(refusal(saved({.missing = "\uff15"}), kLoad), HasSubstr("not a number"));
  EXPECT_THAT(refusal(text + "2016-01-01,a,1,2,3,4,5\n", kLoad), HasSubstr("7 fields"));
  EXPECT_THAT(refusal("", kLoad), HasSubstr("empty"));
  EXPECT_THAT(refusal("x,y,load\n", kLoad), HasSubstr("no rows"));
  EXPECT_THAT(refusal("PK\3\4", kLoad), HasSubstr("workbook"));
  EXPECT_THAT(refusal(text, {.values = {"lode"}}), AllOf(HasSubstr("'lode'"), HasSubstr("'load'")));
}

TEST(Forms, LimitsAreStated) {
  EXPECT_THAT(refusal("x,y,load\n1,2," + std::string(17 << 20, '7'),
                      {.values = {"load"}, .delimiter = ","}),
              HasSubstr("limit of 16 MB"));
  EXPECT_THAT(refusal("x" + std::string(30'000, ',') + "\n", kLoad), HasSubstr("limit of 20000"));
  EXPECT_THAT(message_of([] { read_input("file://folder/table.csv", {}); }), HasSubstr("URL"));
}

TEST(Forms, NamesThatLookAlikeAreWarnedOf) {
  const Input input = read_text("site,x,y,v\nElm St,0,0,1\nELM ST.,0,0,2\n", {.values = {"v"}});
  EXPECT_THAT(input.report.warnings,
              ElementsAre(AllOf(HasSubstr("'ELM ST.'"), HasSubstr("'Elm St'"))));
}

}  // namespace
}  // namespace gpscan::testing
