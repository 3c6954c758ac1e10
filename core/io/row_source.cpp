#include "core/io/row_source.hpp"

#include <fmt/format.h>

#include "gpscan/error.hpp"

namespace gpscan {

void RowCursor::fail(std::string_view cause) const {
  throw InputError(fmt::format("{}, {}: {}", source_, position(), cause));
}

}  // namespace gpscan
