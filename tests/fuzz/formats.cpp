// A file's first bytes, a workbook's cells and the names of bands.
// Then units, and a whole axis of counted times.
#include <zip.h>

#include <cstdint>
#include <tuple>

#include "core/io/gdal/band_names.hpp"
#include "core/io/packed/formats.hpp"
#include "core/io/packed/packed_rows.hpp"
#include "core/io/text/dates.hpp"
#include "core/io/text/strings.hpp"
#include "core/io/text/time_units.hpp"
#include "core/io/text/units.hpp"
#include "gpscan/error.hpp"
#include "tests/fuzz/invariants.hpp"

namespace gpscan::fuzz {
namespace {

void try_as_bands(const std::vector<std::string>& names) {
  const std::vector<std::string> dates = band_dates(names);
  require(dates.empty() || dates.size() == names.size(), "all bands have a date, or none");
  for (const std::string& date : dates) require(read_date(date).has_value(), "a band's date reads");
}

/// The text as every part of a workbook, but for those that lead to its sheet.
void try_as_workbook(std::string_view text, bool excel) {
  zip_source_t* packed = zip_source_buffer_create(nullptr, 0, 0, nullptr);
  zip_source_keep(packed);
  zip_t* zip = zip_open_from_source(packed, ZIP_TRUNCATE, nullptr);
  const auto add = [&](const char* name, std::string_view xml) {
    const auto index =
        zip_file_add(zip, name, zip_source_buffer(zip, xml.data(), xml.size(), 0), 0);
    zip_set_file_compression(zip, index, ZIP_CM_STORE, 0);
  };
  add(excel ? "xl/a" : "content.xml", text);
  if (excel) add("xl/workbook.xml", "<sheet id='1'/>");
  add("xl/_rels/workbook.xml.rels",
      "<a><b Type='/styles' Target='a'/><b Type='/sharedStrings' Target='a'/>"
      "<b Id='1' Type='/worksheet' Target='a'/></a>");
  zip_close(zip);
  std::string bytes(text.size() + 1000, '\0');
  zip_source_open(packed);
  bytes.resize(zip_source_read(packed, bytes.data(), bytes.size()));
  zip_source_free(packed);
  try {
    const auto sheet = open_packed_rows("file", Bytes("file", bytes), {});
    for (const auto row = sheet->rows(); row->next();) {
      for (const std::string_view field : row->fields())
        require(utf8_prefix(field) == field.size() && trim(field) == field,
                "cells are trimmed UTF-8");
    }
  } catch (const InputError&) {
  }
}

/// The first line has the units, and each later one a count.
void try_as_axis(const std::vector<std::string>& lines) {
  std::vector<double> counts;
  for (std::size_t i = 1; i < lines.size(); ++i)
    counts.push_back(std::strtod(lines[i].c_str(), nullptr));
  for (const char* calendar : {"", "360_day", "julian", "proleptic_gregorian"}) {
    auto units = TimeUnits::read(lines.front(), calendar);
    if (!units) continue;
    units->settle(counts);
    for (const double count : counts)
      require(is_in_calendar(units->seconds(count).value_or(0)), "counted times are dates");
  }
}

}  // namespace

/// The lexer of UDUNITS keeps a few bytes of a unit that it cannot parse.
extern "C" const char* __lsan_default_suppressions() {  // NOLINT: the sanitizer's own name.
  return "leak:utlex";
}

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  const std::string_view text(reinterpret_cast<const char*>(data), size);
  const std::vector<std::string_view> parts = split(text, '\n');
  const std::vector<std::string> lines(parts.begin(), parts.end());
  try_as_bands(lines);
  try_as_axis(lines);
  for (const bool excel : {false, true}) try_as_workbook(text, excel);
  require(seconds_per(lines.front()).value_or(1) > 0, "a unit of time has a length");
  require(std::isnormal(degrees_per(lines.front()).value_or(1)), "an angle has a size");
  try {
    std::ignore = format_of(Bytes("file", text), "file.dbf");
  } catch (const InputError&) {
  }
  return 0;
}

}  // namespace gpscan::fuzz
