#pragma once

#include <cstddef>

#include "core/types.hpp"

/// What keeps a page under 10 MB and quick to draw. Beside each limit is the most that it adds.
namespace gpscan::report {

inline constexpr Index kMapBytes = 5'100'000;  // 6.8 MB in base64; holds 100 x 100 x 100 whole.
inline constexpr Index kBytesPerValue = 5;     // Observed 2, expected 2, residual 1.
inline constexpr Index kBytesPerPlace = 4;
inline constexpr Index kMaxPlaces = 160'000;
inline constexpr Index kMaxCellsPerAxis = 2'000;
inline constexpr Index kMaxSlices = 3'000;              // 0.1 MB of labels.
inline constexpr std::size_t kNameBytes = 250'000;      // 0.25 MB.
inline constexpr std::size_t kBoundaryPoints = 25'000;  // 0.5 MB.
inline constexpr std::size_t kAreaPoints = 100'000;     // 0.6 MB.
inline constexpr std::size_t kTimelinePoints = 6'000;   // 0.3 MB, over all streams.
inline constexpr std::size_t kClusterPoints = 12'000;   // 0.6 MB, over all clusters.
inline constexpr std::size_t kSiteRows = 3'000;         // 0.6 MB, over all clusters.
inline constexpr std::size_t kMaxNullMaxima = 2'000;
inline constexpr std::size_t kMaxClusters = 100;
inline constexpr std::size_t kMaxStreams = 24;

/// Slices of scattered data, and the least for which a map keeps room.
inline constexpr Index kSlabs = 20;

}  // namespace gpscan::report
