#pragma once

#include <cpp11.hpp>
#include <functional>
#include <gpscan/client.hpp>

namespace gpscan::r {

/// Runs a task on a thread of its own, where it must not touch R. This thread meanwhile takes
/// interrupts, and calls the functions `note`, `warn`, `progress` and `fail` of `listener`.
void run(const cpp11::list& listener, bool data_in_memory,
         const std::function<void(const Client&)>& task);

}  // namespace gpscan::r
