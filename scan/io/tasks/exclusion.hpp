#pragma once

#include <vector>

#include "core/io/input.hpp"
#include "scan/io/options/request.hpp"

namespace gpscan {

/// The option `exclude` on the input's axis of time. A binned period is excluded if any of it is.
/// A span that holds no period adds a warning to the input's report. Throws InputError.
std::vector<TimeSpan> excluded_spans(const Request& request, Input& input);

}  // namespace gpscan
