#include "core/io/limits.hpp"

#include "core/io/refusal.hpp"
#include "core/resources.hpp"

namespace gpscan {

void check_cells(double cells, double bytes_each, std::string_view what, std::string_view remedy) {
  if (!(cells <= kMaxCells)) {
    throw refusal("{} would have {:.3g} cells, and the limit is {} million; {}", what, cells,
                  kMaxCells / 1'000'000, remedy);
  }
  static const double memory = available_memory();
  if (cells * bytes_each > memory) {
    throw refusal("{} would need {:.3g} GB of memory, and {:.3g} GB is available; {}", what,
                  cells * bytes_each / 1e9, memory / 1e9, remedy);
  }
}

}  // namespace gpscan
