// A table, from its bytes to its bins. The first two bytes choose the flags.
#include <array>
#include <cstdint>

#include "core/io/table/read_table.hpp"
#include "gpscan/error.hpp"
#include "tests/fuzz/invariants.hpp"

namespace {

gpscan::ReadOptions flags_from(unsigned first, unsigned second) {
  constexpr std::array kPeriods = {"", "1d", "1w", "1mo", "6h", "2", "1y", ""};
  gpscan::ReadOptions options;
  if ((first & 1) != 0) options.values = {"v"};
  if ((first & 2) != 0) options.values.emplace_back("w");
  if ((first & 4) != 0) options.stream_by = "kind";
  if ((first & 8) != 0) options.site = "site";
  if ((first & 16) != 0) options.cell = (first & 32) != 0 ? "2" : "1km";
  if ((first & 32) != 0) options.coords = {"x", "t"};
  if ((first & 128) != 0) options.where = {"kind!=b"};
  options.period = kPeriods[second & 7];
  if ((second & 8) != 0) options.from = "2016-01-05";
  if ((second & 16) != 0) options.time_units = "days since 2016-1-1";
  if ((second & 128) != 0) {
    options.population = "people";
    options.covariates = {"x"};
    options.block = "kind";
  }
  return options;
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  if (size < 2) return 0;
  const gpscan::ReadOptions options = flags_from(data[0], data[1]);
  const gpscan::Bytes bytes("table", {reinterpret_cast<const char*>(data) + 2, size - 2});
  try {
    const gpscan::Input input = read_table(bytes, options);
    gpscan::fuzz::check(input);
    const gpscan::PointTable at = read_point_table(bytes, options, input);
    gpscan::fuzz::require(at.rows.size() == at.points.size(), "every row is a point");
  } catch (const gpscan::InputError&) {
  }
  return 0;
}
