#pragma once

#include "gpscan/model_options.hpp"
#include "ski/marginal/observations.hpp"

namespace gpscan {

/// The family that was asked for, or else the one that the values show. Throws InputError if the
/// values or the other options do not go with it.
Family choose_family(const ModelOptions& options, const Observations& observations);

}  // namespace gpscan
