#pragma once

#include <algorithm>
#include <array>
#include <vector>

#include "scan/multiscale/evidence.hpp"
#include "scan/multiscale/windows.hpp"

namespace gpscan {

using LaneScores = std::array<double, kLanes>;

/// For each zone and duration, the variance of a window's sum over its information. Correlation
/// takes it far from 1, which is what an empty table stands for.
using VarianceRatios = std::vector<float>;

/// The windows of one channel, searched in kLanes data sets at once.
///
/// A zone's series is its last zone's plus a few rows, and a window's sum is a difference of two of
/// its running sums. So a window costs a subtraction, a square and a comparison, and the logarithm
/// of a likelihood ratio is taken only where a window could enter a lane's pool.
class BatchScan {
 public:
  /// The windows must outlive it.
  BatchScan(const Windows& windows, const Channel& channel);

  /// Turns gains times weights into each row's running sums, which the members below take.
  void accumulate(CellLanes& sums) const;

  /// Adds a null batch to the estimate of the variance ratios.
  void observe(const CellLanes& running);

  /// Ends that estimate. Each zone's ratio is shrunk toward that of its class as far as it is
  /// noise.
  void settle();

  [[nodiscard]] const VarianceRatios& ratios() const { return ratios_; }

  /// For each class, how many times larger the mean square of lane 0 is than that of all lanes.
  [[nodiscard]] std::vector<double> excess_of_first_lane(const CellLanes& running) const;

  /// Raises each lane's score to that of its best peak of windows.
  void raise_maxima(const CellLanes& running, Direction direction, LaneScores& maxima) const;

 private:
  struct Zone;
  struct Pools;
  template <class Visit>
  void for_each_zone(const CellLanes& running, Index begin, Index end, Visit visit) const;
  template <class Body>
  void with_window(const Zone& zone, Index begin, Index end, Body body) const;
  template <class Body>
  void for_each_window(const Zone& zone, Index d, Body body) const;
  /// For each zone and duration, adds the two numbers that `split` makes of its mean squares.
  template <class Split>
  void add_squares(const CellLanes& running, std::vector<std::array<float, 2>>& squares,
                   Split split) const;
  void pool_windows(const Zone& zone, Index d, Direction direction, Pools& pools) const;

  const Windows& windows_;
  std::vector<Channel::Row> rows_;
  std::vector<Onset> onsets_;
  std::vector<float> coverage_;                ///< Empty without gaps.
  std::vector<std::array<float, 2>> squares_;  ///< From each half of the lanes.
  int observed_ = 0;
  VarianceRatios ratios_;
};

}  // namespace gpscan
