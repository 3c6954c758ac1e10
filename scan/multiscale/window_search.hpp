#pragma once

#include <optional>
#include <queue>
#include <vector>

#include "scan/multiscale/batch_scan.hpp"
#include "scan/multiscale/window_pool.hpp"

namespace gpscan {

/// The windows of one channel of the data, from the best down.
///
/// Each list waits in a heap with its high windows, ranked by the best. Hiding cells seldom raises
/// a score, so after a change only the lists that come to the top are searched again.
class WindowSearch {
 public:
  /// `inflation` multiplies the variance of each class, and may be empty. All but it must outlive
  /// the search.
  WindowSearch(const Windows& windows, const Channel& channel, const VarianceRatios& ratios,
               std::vector<double> inflation, Direction direction);

  /// The best peak of the channel as it is now, if any window has evidence.
  [[nodiscard]] std::optional<Window> best();

  /// To be called when the channel has changed.
  void outdate() { ++version_; }

 private:
  struct Entry {
    WindowPool pool;
    Index list = 0;
    Index version = 0;

    bool operator<(const Entry& other) const {
      return std::pair(pool.top(), other.list) < std::pair(other.pool.top(), list);
    }
  };

  void renew_top();
  [[nodiscard]] WindowPool pool_of(Index list) const;

  const Windows& windows_;
  const Channel& channel_;
  const VarianceRatios& ratios_;
  std::vector<double> inflation_;
  Direction direction_;
  Index version_ = 0;
  std::priority_queue<Entry> heap_;
};

}  // namespace gpscan
