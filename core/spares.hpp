#pragma once

#include <mutex>
#include <utility>
#include <vector>

namespace gpscan {

/// Large buffers that one batch leaves for the next, as fresh pages cost more than a pass over
/// them. Safe to use from many threads.
template <class Buffer>
class Spares {
 public:
  /// One that was given back, with what it then held, or else a new one.
  [[nodiscard]] Buffer take() {
    const std::scoped_lock lock(mutex_);
    if (buffers_.empty()) return {};
    Buffer buffer = std::move(buffers_.back());
    buffers_.pop_back();
    return buffer;
  }

  void give(Buffer buffer) {
    const std::scoped_lock lock(mutex_);
    buffers_.push_back(std::move(buffer));
  }

  void clear() {
    const std::scoped_lock lock(mutex_);
    buffers_.clear();
  }

 private:
  std::mutex mutex_;
  std::vector<Buffer> buffers_;
};

}  // namespace gpscan
