#pragma once

#include <span>

namespace gpscan::watch {

/// No null can tell smaller chances apart.
inline constexpr double kBeyondDoubt = 1e-4;

/// The chance that a replicate's best score reaches `score`. Beyond the few highest of `maxima`,
/// which descend, their tail goes on as an exponential one.
double replicate_chance(std::span<const double> maxima, double score);

/// Real records have high scores more often than any model's replicates (Neill 2009). If those were
/// right, -log(chance) would average 1 over past periods. This is its average, or 1 if that is
/// less; a chance to the power of its inverse holds for the record.
double inflation_of(std::span<const double> chances);

}  // namespace gpscan::watch
