// SaTScan's case, coordinates and population files, a period, its control file and a parameter
// file, with % between them.
#include <cstdint>

#include "core/io/satscan/read_satscan.hpp"
#include "core/io/text/strings.hpp"
#include "gpscan/error.hpp"
#include "tests/fuzz/invariants.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace gpscan;
  auto parts = split({reinterpret_cast<const char*>(data), size}, '%');
  parts.resize(6);
  const auto file = [&](const char* name, int part) {
    return part > 1 && parts[part].empty() ? SatscanFile() : SatscanFile(Bytes(name, parts[part]));
  };
  const CaseFiles files = {file("cas", 0), file("geo", 1), file("pop", 2), file("ctl", 4)};
  try {
    const Bytes parameters("prm", parts[5]);
    if (!is_parameter_file(parameters)) {
      fuzz::check(read_satscan(files, {.period = std::string(parts[3])}));
      return 0;
    }
    const auto open = [&](const std::filesystem::path& path) {
      const auto ending = path.extension();
      return ending == ".geo"   ? files.coordinates
             : ending == ".pop" ? SatscanFile(Bytes("pop", parts[2]))
                                : files.cases;
    };
    fuzz::check(read_satscan_job(read_parameter_file(parameters, "prm", {}, open), {}));
  } catch (const InputError&) {
  }
  return 0;
}
