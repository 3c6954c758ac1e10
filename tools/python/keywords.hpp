#pragma once

#include "gpscan/client.hpp"

namespace gpscan::python {

/// A client that spells options as Python's keywords, and does not listen.
Client keyword_speller(bool data_in_memory);

}  // namespace gpscan::python
