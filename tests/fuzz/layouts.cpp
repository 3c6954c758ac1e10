// A table that is wide, cumulative or split, and after a % its table of places. The first two bytes
// choose the flags.
#include <array>
#include <cstdint>
#include <optional>

#include "core/io/table/read_table.hpp"
#include "core/io/table/table.hpp"
#include "gpscan/error.hpp"
#include "tests/fuzz/invariants.hpp"

namespace {

gpscan::ReadOptions layout_flags(unsigned first, unsigned second) {
  constexpr std::array kWides = {"", "dates", "sites", ""};
  constexpr std::array kWeeks = {"", "iso", "mmwr", ""};
  gpscan::ReadOptions options;
  if ((first & 1) != 0) options.values = {"v"};
  if ((first & 2) != 0) options.site = "site";
  if ((first & 4) != 0) options.population = "people";
  if ((first & 8) != 0) options.strata = {"age"};
  if ((first & 16) != 0) options.cumulative = true;
  if ((first & 32) != 0) options.id = "id";
  if ((first & 128) != 0) options.stream_by = "kind";
  options.wide = kWides[second & 3];
  options.week_system = kWeeks[second >> 2 & 3];
  if ((second & 16) != 0) options.period = "1w";
  if ((second & 32) != 0) options.crs = "EPSG:3857";
  if ((second & 128) != 0) options.where = {"v>=1"};
  return options;
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  if (size < 2) return 0;
  const gpscan::ReadOptions options = layout_flags(data[0], data[1]);
  const std::string_view text(reinterpret_cast<const char*>(data) + 2, size - 2);
  const std::size_t mark = text.find('%');
  const gpscan::Bytes listed("places", text.substr(mark + 1));
  try {
    std::optional<gpscan::Table> places;
    if (mark != std::string_view::npos) places.emplace(listed, gpscan::ReadOptions());
    const gpscan::Input input = read_table(gpscan::Bytes("table", text.substr(0, mark)), options,
                                           places ? &places->source() : nullptr);
    gpscan::fuzz::check(input);
    gpscan::fuzz::require(
        input.outlines.empty() || input.outlines.size() == input.data.sites.names.size(),
        "every site has its outline");
  } catch (const gpscan::InputError&) {
  }
  return 0;
}
