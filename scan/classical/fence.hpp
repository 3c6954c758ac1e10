#pragma once

#include <array>
#include <mutex>
#include <vector>

#include "scan/classical/score.hpp"

namespace gpscan {

/// A window lies beyond a line if side * (c - e) - slope * e > intercept, for c observed and e
/// expected cases.
struct FenceLine {
  double slope = 0;
  double intercept = HUGE_VAL;
};

/// Tells in time linear in the periods whether some interval of a zone can beat a score.
///
/// The ratio of one stream is convex in (c, e), so the windows below a score form a convex set, and
/// a polygon with its corners on that set's edge lies within it. A window that beats the score is
/// thus beyond one of the polygon's lines. As a line is linear in the counts of the periods, the
/// interval farthest beyond it is a maximum subarray, which Kadane's recurrence finds in one pass.
/// Few zones get past this test, and only they need logarithms.
///
/// Corners lie at knots of e, and scores are rounded down to levels, so the edge is a table.
class Fence {
 public:
  static constexpr int kMostLines = 4;
  using Lines = std::array<FenceLine, kMostLines>;

  /// The knots around the expected counts of a zone's intervals.
  struct Stretch {
    int low = 0;
    int high = 0;

    /// An even number.
    [[nodiscard]] int lines() const;
    bool operator==(const Stretch&) const = default;
  };

  /// Whether the score is that of one stream with a fixed total.
  static bool serves(const Counts& counts) {
    return counts.streams.size() == 1 && !counts.within_periods();
  }

  explicit Fence(const Counts& counts);

  static int level_of(double score);

  /// For intervals that expect from `least` to `most` cases. `near` is a guess.
  [[nodiscard]] Stretch stretch(double least, double most, Stretch near) const;

  /// Safe to call from many threads.
  [[nodiscard]] Lines lines(int side, int level, Stretch stretch) const;

  /// One more line, beyond which a window must lie to meet the limit on risk; or of slope 0.
  [[nodiscard]] FenceLine gate(int side, Stretch stretch) const;

 private:
  struct Edge {
    double onset = 0;           ///< No window that expects less can reach the level.
    std::vector<double> depth;  ///< The side * (c - e) that reaches it, at each knot.
  };
  struct Level {
    std::once_flag computed;
    std::array<Edge, 2> edges;  ///< Low and high.
  };

  [[nodiscard]] Edge edge(int side, double score) const;
  [[nodiscard]] double deepest(int side, double expected) const;

  WindowScore score_;
  double total_;
  double case_share_;
  std::vector<double> knots_;
  mutable std::vector<Level> levels_;
};

}  // namespace gpscan
