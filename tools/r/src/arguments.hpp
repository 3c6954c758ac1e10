#pragma once

#include <gpscan/client.hpp>

namespace gpscan::r {

/// A client that writes options as R's arguments, and a scan as a call of gp_scan().
Client argument_speller(bool data_in_memory);

}  // namespace gpscan::r
