#pragma once

#include <cstddef>

namespace gpscan::report {

/// The fewest cases, or records, that a safe report lets a reader tell apart. It is the usual
/// threshold of health statistics.
inline constexpr int kLeastCount = 5;

/// Standard deviations in half of a 95% range.
inline constexpr double kNormal975 = 1.96;

/// An observed value, or a total or mean of several, with its expected value and 95% range.
struct Reading {
  double x = 0;
  double observed = 0;
  double expected = 0;
  double low = 0;
  double high = 0;
  bool marked = false;  ///< Whether it holds a member of the cluster on show.
};

/// How an observation must be treated.
struct Sensitivity {
  bool counts = false;    ///< Counts are totalled, and other values averaged.
  bool rounded = false;   ///< Whether its stream has counts below kLeastCount to hide.
  bool personal = false;  ///< Whether it may be one person's own value.
};

/// Observations of one stream, taken together. Every number that a report gives for observations
/// comes from here, under two rules:
///
///  - Small counts enter a total only as their sum, rounded down to a multiple of kLeastCount. So
///    no total holds a small count, and nor does any difference between totals.
///  - Personal values are given only for kLeastCount of them or more.
class Tally {
 public:
  void add(const Reading& one, Sensitivity sensitivity);

  [[nodiscard]] std::size_t size() const { return size_; }
  /// Whether the total may be a little too low.
  [[nodiscard]] bool is_rounded() const { return small_size_ > 0; }
  /// Whether the true total could give a small count away, as their sum or their number is small.
  [[nodiscard]] bool is_delicate() const {
    return is_rounded() && (small_total() == 0 || small_size_ < kLeastCount);
  }
  /// Whether the total and its expected value are both below kLeastCount. Both are then given as 0.
  [[nodiscard]] bool is_slight() const {
    return is_rounded() && observed() < kLeastCount && expected_ < kLeastCount;
  }
  [[nodiscard]] bool is_withheld() const { return personal_ && size_ < kLeastCount; }

  /// The total or the mean; NaN if it is withheld or there is no observation.
  [[nodiscard]] double observed() const;
  [[nodiscard]] double expected() const;
  /// Those with their range, as if the observations were independent.
  [[nodiscard]] Reading reading(double x) const;

 private:
  [[nodiscard]] double small_total() const;
  [[nodiscard]] double divisor() const;

  std::size_t size_ = 0;
  std::size_t small_size_ = 0;
  double large_ = 0;
  double small_ = 0;
  double expected_ = 0;
  double below_ = 0;  ///< The squares of the ranges' reaches.
  double above_ = 0;
  bool counts_ = false;
  bool rounded_ = false;
  bool personal_ = false;
};

}  // namespace gpscan::report
