#pragma once

#include <string>
#include <string_view>

#include "gpscan/client.hpp"

/// How options are typed in a shell.
namespace gpscan::cli {

/// "--date-order" for `date_order`, and "-k" for `k`.
std::string flag_of(std::string name);

/// Quoted for a POSIX shell, if it needs to be.
std::string shell_word(std::string_view word);

/// One that spells options as flags, and does not listen.
Client flag_speller();

}  // namespace gpscan::cli
