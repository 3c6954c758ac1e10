#include "core/io/limits.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include "gpscan/error.hpp"

namespace gpscan {

void check_cells(double cells, double bytes_each, std::string_view what, std::string_view remedy) {
  if (!(cells <= kMaxCells)) {
    throw InputError(fmt::format("{} would have {:.3g} cells, and the limit is {} million; {}",
                                 what, cells, kMaxCells / 1'000'000, remedy));
  }
  static const double memory =
      static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGESIZE));
  if (cells * bytes_each > memory) {
    throw InputError(fmt::format("{} would need {:.1f} GB of memory, of this machine's {:.1f}; {}",
                                 what, cells * bytes_each / 1e9, memory / 1e9, remedy));
  }
}

}  // namespace gpscan
