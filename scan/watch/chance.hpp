#pragma once

#include <span>

namespace gpscan::watch {

/// The chance that a replicate's best score reaches `score`. Beyond the few highest of `maxima`,
/// which descend, their tail goes on as an exponential one.
double replicate_chance(std::span<const double> maxima, double score);

/// That chance, allowing for how often the `past` periods of this record had small ones.
double record_chance(std::span<const double> past, double chance);

}  // namespace gpscan::watch
