#include "scan/search/window_pool.hpp"

#include <cmath>
#include <functional>
#include <tuple>

namespace gpscan {
namespace {

/// Whether they have the same sign and a common period, and one holds the other's center.
bool overlap(const Window& a, const Window& b) {
  const auto holds_center = [](const Window& one, const Window& other) {
    return std::ranges::find(one.rows, other.rows.front()) != one.rows.end();
  };
  return a.sign == b.sign && a.begin < b.end && b.begin < a.end &&
         (holds_center(a, b) || holds_center(b, a));
}

}  // namespace

WindowPool WindowPool::branch() const {
  WindowPool empty(floor_);
  empty.top_ = top_;
  return empty;
}

void WindowPool::add(const Window& window) {
  top_ = std::max(top_, window.score);
  if (top_ <= floor_) windows_.clear();
  windows_.push_back(window);
}

void WindowPool::add(const WindowPool& other) {
  for (const Window& window : other.windows_) {
    if (window.score > bar()) add(window);
  }
}

std::vector<Window> WindowPool::peaks() const {
  std::vector<Window> high = windows_;
  std::erase_if(high, [&](const Window& own) { return own.score <= bar() && own.score < top_; });
  std::ranges::sort(high, std::greater(), [](const Window& own) {
    return std::tuple(own.score, -std::ssize(own.rows), own.begin - own.end, -own.rows.front(),
                      own.begin, own.sign);
  });
  std::vector<Window> peaks;
  std::vector<double> sums;  // Over the weight of the best window.
  for (const Window& window : high) {
    const auto is_near = [&](const Window& peak) { return overlap(peak, window); };
    const Index peak = std::ranges::find_if(peaks, is_near) - peaks.begin();
    if (peak == std::ssize(peaks)) {
      peaks.push_back(window);
      sums.push_back(0);
    }
    sums[peak] += std::exp(window.score - top_);
  }
  for (std::size_t peak = 0; peak < peaks.size(); ++peak)
    peaks[peak].score = top_ + std::log(sums[peak]);
  std::ranges::stable_sort(peaks, std::greater(), &Window::score);
  return peaks;
}

}  // namespace gpscan
