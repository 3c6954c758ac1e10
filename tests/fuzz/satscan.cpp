// SaTScan's case, coordinates and population files, with % between them.
#include <cstdint>

#include "core/io/table/read_table.hpp"
#include "core/io/text/strings.hpp"
#include "gpscan/error.hpp"
#include "tests/fuzz/invariants.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  auto parts = gpscan::split({reinterpret_cast<const char*>(data), size}, '%');
  parts.resize(4);
  const gpscan::Bytes populations("pop", parts[2]);
  try {
    gpscan::fuzz::check(read_satscan(gpscan::Bytes("cas", parts[0]), gpscan::Bytes("geo", parts[1]),
                                     parts[2].empty() ? nullptr : &populations,
                                     {.period = std::string(parts[3])}));
  } catch (const gpscan::InputError&) {
  }
  return 0;
}
