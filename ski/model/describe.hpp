#pragma once

#include <string>

#include "ski/model/null/learned_null.hpp"
#include "ski/model/state.hpp"

namespace gpscan {

/// The model in plain words.
std::string describe_model(const Scoring& scoring, const Design& design,
                           const Covariance& covariance);

/// Puts a null's field into `state`, with its likelihood and its description.
void describe_field(const LearnedNull& null, StreamState& state);

}  // namespace gpscan
