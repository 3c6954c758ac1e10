#pragma once

#include <cstddef>
#include <string_view>

namespace gpscan {

inline constexpr std::size_t kMaxLineBytes = std::size_t{16} << 20;
inline constexpr std::size_t kMaxColumns = 20'000;
inline constexpr std::size_t kMaxStreams = 1'000;
inline constexpr std::size_t kMaxStrata = 10'000;
inline constexpr std::size_t kMaxPlaces = 1'000'000;     ///< Rows of a file of places.
inline constexpr std::size_t kMaxVertices = 20'000'000;  ///< Of the areas of a study.
#ifdef FUZZING_BUILD_MODE_UNSAFE_FOR_PRODUCTION
inline constexpr std::size_t kMaxCells = 20'000;  // A fuzzer would spend its time on large grids.
#else
inline constexpr std::size_t kMaxCells = 200'000'000;  ///< Of a grid or table, over its streams.
#endif

/// Throws InputError if `cells` are past the limit, or cannot fit in this machine's memory at
/// `bytes_each`. The message is made of `what`, the cause and `remedy`.
void check_cells(double cells, double bytes_each, std::string_view what, std::string_view remedy);

}  // namespace gpscan
