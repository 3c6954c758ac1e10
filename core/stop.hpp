#pragma once

#include <atomic>
#include <utility>

#include "gpscan/error.hpp"

namespace gpscan {

/// While one exists, the parallel loops that this thread starts, and those inside them, throw
/// Cancelled at their next range once the flag is set. The flag may be null.
class StopScope {
 public:
  explicit StopScope(const std::atomic<bool>* flag) : outer_(std::exchange(watched, flag)) {}
  ~StopScope() { watched = outer_; }
  StopScope(const StopScope&) = delete;
  StopScope& operator=(const StopScope&) = delete;

  static const std::atomic<bool>* flag() { return watched; }

  static void check() {
    if (watched != nullptr && watched->load(std::memory_order_relaxed)) throw Cancelled();
  }

 private:
  static inline thread_local const std::atomic<bool>* watched = nullptr;
  const std::atomic<bool>* outer_;
};

}  // namespace gpscan
