#pragma once

#include <cstdint>

#include "core/names.hpp"

namespace gpscan {

/// What the report and the GeoJSON may hold: no individual, or everything.
enum class ReportDetail : std::uint8_t { safe, full };

template <>
inline constexpr auto kNames<ReportDetail> = std::to_array<std::string_view>({"safe", "full"});

}  // namespace gpscan
