#pragma once

#include <chrono>

namespace gpscan {

/// Runs `work`, and returns the wall time that it took.
template <class Work>
double seconds_of(Work work) {
  const auto start = std::chrono::steady_clock::now();
  work();
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

}  // namespace gpscan
