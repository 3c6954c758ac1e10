// What is parsed before GDAL is called or after it answers: a file's first bytes, a workbook's XML
// and the names of bands. Then units, and a whole axis of counted times.
#include <cstdint>
#include <tuple>

#include "core/io/gdal/band_names.hpp"
#include "core/io/gdal/formats.hpp"
#include "core/io/gdal/workbook_part.hpp"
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

void try_as_workbook(std::string_view text) {
  const auto respelled = [](std::string_view xml, std::size_t block) {
    WorkbookPart part;
    std::string all;
    for (std::size_t at = 0; at < xml.size(); at += block)
      all += part.respelled(xml.substr(at, block));
    all += part.respelled("");
    require(part.changed() || all == xml, "a part that needs no change has none");
    return all;
  };
  respelled(text, text.size());
  const std::string rooted = "<x:worksheet>" + std::string(text);
  require(respelled(rooted, 7) == respelled(rooted, rooted.size()),
          "the size of blocks does not matter");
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
  try_as_workbook(text);
  require(seconds_per(lines.front()).value_or(1) > 0, "a unit of time has a length");
  require(std::isnormal(degrees_per(lines.front()).value_or(1)), "an angle has a size");
  try {
    std::ignore = gdal_format_of(Bytes("file", text), "file.dbf");
  } catch (const InputError&) {
  }
  return 0;
}

}  // namespace gpscan::fuzz
