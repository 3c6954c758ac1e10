#pragma once

#include <cstdint>
#include <functional>
#include <mutex>
#include <string>
#include <string_view>
#include <vector>

#include "gpscan/run_options.hpp"

namespace gpscan {

/// Carries progress and warnings from the work to its caller. Safe to use from any thread.
class Monitor {
 public:
  Monitor() = default;
  explicit Monitor(const RunOptions& run) : callback_(run.progress) {}

  /// Throws Cancelled if the callback says so, now or on any earlier call.
  void progress(std::string_view stage, std::int64_t done, std::int64_t total);

  /// Keeps one copy of each message.
  void warn(std::string message);

  /// Sorted, so that their order does not depend on threads.
  [[nodiscard]] std::vector<std::string> warnings() const;

 private:
  std::function<bool(const Progress&)> callback_;
  mutable std::mutex mutex_;
  std::vector<std::string> warnings_;
  bool cancelled_ = false;
};

}  // namespace gpscan
