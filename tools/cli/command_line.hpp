#pragma once

#include <string>
#include <vector>

#include "tools/cli/request.hpp"

namespace gpscan {

/// `words` are the arguments after the program's name. Throws InputError.
Request parse_command_line(const std::vector<std::string>& words);

}  // namespace gpscan
