#pragma once

#include <string>

#include "ski/model/families/family.hpp"

namespace gpscan {

/// A stream's model in a few plain sentences.
std::string describe_model(const Scoring& scoring, const Design& design,
                           const Covariance& covariance);

}  // namespace gpscan
