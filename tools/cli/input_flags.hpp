#pragma once

#include "core/io/read.hpp"

namespace CLI {
class App;
}

namespace gpscan {

/// Adds the flags that say how to read the input. `options` must outlive the parsing.
void add_input_flags(CLI::App& command, ReadOptions& options);

}  // namespace gpscan
