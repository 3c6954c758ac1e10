#include "core/monitor.hpp"

#include <algorithm>
#include <utility>

#include "gpscan/error.hpp"

namespace gpscan {

void Monitor::progress(std::string_view stage, std::int64_t done, std::int64_t total) {
  const std::scoped_lock lock(mutex_);
  cancelled_ = cancelled_ || (callback_ && !callback_({stage, done, total}));
  if (cancelled_) throw Cancelled();
}

void Monitor::warn(std::string message) {
  const std::scoped_lock lock(mutex_);
  const auto place = std::lower_bound(warnings_.begin(), warnings_.end(), message);
  if (place == warnings_.end() || *place != message) warnings_.insert(place, std::move(message));
}

std::vector<std::string> Monitor::warnings() const {
  const std::scoped_lock lock(mutex_);
  return warnings_;
}

}  // namespace gpscan
