#pragma once

#include <cmath>
#include <cstdint>
#include <vector>

namespace gpscan {

/// The range of some numbers, and of their bulk. It keeps only the extremes, whatever their order.
class NumberExtent {
 public:
  struct Bulk {
    double low = 0;
    double high = 0;
    std::int64_t strays = 0;  ///< Numbers outside it.
  };

  void add(double x) {
    ++count_;
    ends_[0].add(x);
    ends_[1].add(-x);
  }

  /// Call it after the last `add`, and before anything else.
  void finish();

  [[nodiscard]] double low() const { return ends_[0].smallest.front(); }
  [[nodiscard]] double high() const { return -ends_[1].smallest.front(); }
  [[nodiscard]] double length() const { return high() - low(); }

  /// The range without strays: at most 1% of the numbers at each end, beyond a gap that is longer
  /// than `least_gap` and than `factor` times the range of the rest.
  [[nodiscard]] Bulk bulk(double factor, double least_gap) const;

 private:
  static constexpr std::size_t kKept = 1024;

  struct End {
    void add(double x) {
      if (x >= bound) return;
      smallest.push_back(x);
      if (smallest.size() == 4 * kKept) prune();
    }
    void prune();

    std::vector<double> smallest;
    double bound = HUGE_VAL;
  };

  End ends_[2];
  std::int64_t count_ = 0;
};

}  // namespace gpscan
