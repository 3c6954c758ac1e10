#include "core/io/limits.hpp"

#include <fmt/format.h>

#include "core/resources.hpp"
#include "gpscan/error.hpp"

namespace gpscan {

void check_cells(double cells, double bytes_each, std::string_view what, std::string_view remedy) {
  if (!(cells <= kMaxCells)) {
    throw InputError(fmt::format("{} would have {:.3g} cells, and the limit is {} million; {}",
                                 what, cells, kMaxCells / 1'000'000, remedy));
  }
  static const double memory = available_memory();
  if (cells * bytes_each > memory) {
    throw InputError(
        fmt::format("{} would need {:.3g} GB of memory, and {:.3g} GB is available; {}", what,
                    cells * bytes_each / 1e9, memory / 1e9, remedy));
  }
}

}  // namespace gpscan
