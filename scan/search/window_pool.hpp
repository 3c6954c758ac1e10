#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include "core/linear_algebra.hpp"

namespace gpscan {

struct Window {
  double score = 0;  ///< The log-likelihood ratio plus the logarithm of its prior weight.
  double ratio = 0;  ///< That ratio, were its spread known for sure.
  int sign = 0;
  std::span<const Id> rows = {};  ///< The first is its center.
  Index begin = 0;                ///< Periods.
  Index end = 0;
};

/// The high windows of one data set, which pool their evidence.
///
/// An event raises every window that nearly fits it, whereas chance often raises just one. So the
/// weighted likelihood ratios of overlapping windows are summed, as in a Bayes factor. That finds
/// more events at the same false-alarm rate than the highest ratio does.
class WindowPool {
 public:
  /// Windows below `floor` are too many to pool, and count only if none is better.
  explicit WindowPool(double floor) : floor_(floor) {}

  /// The score of the best window so far.
  [[nodiscard]] double top() const { return top_; }

  /// A window must score more than this to make a difference.
  [[nodiscard]] double bar() const { return std::min(top_, std::max(floor_, top_ - kDepth)); }

  /// A pool without windows that has the same bar, to be filled apart and added later.
  [[nodiscard]] WindowPool branch() const;

  /// The window must be above the bar.
  void add(const Window& window);
  void add(const WindowPool& other);

  /// From the best down, each window joins the first peak that it overlaps, or becomes a peak. A
  /// peak is its best window, scored by the logarithm of its sum; the greatest comes first. The
  /// order in which windows were added changes no bit of those scores.
  [[nodiscard]] std::vector<Window> peaks() const;

 private:
  /// A window so far below the best has a fraction of a percent of its weight.
  static constexpr double kDepth = 6;

  double floor_;
  double top_ = 0;
  std::vector<Window> windows_;
};

}  // namespace gpscan
