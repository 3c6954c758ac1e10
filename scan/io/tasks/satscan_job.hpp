#pragma once

#include "core/io/satscan/job.hpp"
#include "gpscan/source.hpp"
#include "scan/io/options/request.hpp"

namespace gpscan {

/// What the settings ask of a scan. If the source is a parameter file of SaTScan's, its own
/// settings stand for the options that they leave out, and the places of its outputs are checked.
Request scan_request(const Source& source, const Settings& settings);

/// The settings that, given with the parameter file, make its options those in `changed`.
Settings beyond_job(const SatscanJob& job, OptionValues changed);

}  // namespace gpscan
