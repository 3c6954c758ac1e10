#pragma once

#include <fmt/format.h>

#include "gpscan/error.hpp"

namespace gpscan {

/// The error to throw for input that cannot be used.
template <class... Args>
[[nodiscard]] InputError refusal(fmt::format_string<Args...> message, Args&&... args) {
  return InputError{fmt::format(message, std::forward<Args>(args)...)};
}

}  // namespace gpscan
