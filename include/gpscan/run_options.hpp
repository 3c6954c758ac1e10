#pragma once

#include <cstdint>
#include <functional>
#include <string_view>

namespace gpscan {

struct Progress {
  std::string_view stage;  ///< "fit", "precision", "scan", "replicates" or "predict".
  std::int64_t done = 0;
  std::int64_t total = 0;  ///< 0 where it is not known.
};

/// How to run. Only the seed changes a result.
struct RunOptions {
  std::uint64_t seed = 1;
  int threads = 0;  ///< 0 uses every core that the process may run on.
  /// Called by one thread at a time. Return false to stop the work, which then throws Cancelled.
  std::function<bool(const Progress&)> progress = {};
};

}  // namespace gpscan
