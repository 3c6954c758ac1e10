#pragma once

#include <optional>
#include <queue>
#include <vector>

#include "scan/multiscale/batch_scan.hpp"

namespace gpscan {

struct Window {
  double score = 0;  ///< The log-likelihood ratio plus the bonus.
  double ratio = 0;
  int sign = 0;
  std::span<const Id> rows = {};
  Index begin = 0;  ///< Periods.
  Index end = 0;
};

/// The windows of one channel of the data, from the best down.
///
/// Each list waits in a heap with the score of its best window. Hiding cells seldom raises a score,
/// so after a change only the lists that come to the top are searched again.
class WindowSearch {
 public:
  /// `inflation` multiplies the variance of each class, and may be empty. All but it must outlive
  /// the search.
  WindowSearch(const Windows& windows, const Channel& channel, const VarianceRatios& ratios,
               std::vector<double> inflation, Direction direction);

  /// The best window of the channel as it is now, if any has evidence.
  [[nodiscard]] std::optional<Window> best();

  /// To be called when the channel has changed.
  void outdate() { ++version_; }

 private:
  struct Entry {
    Window window;
    Index list = 0;
    Index version = 0;

    bool operator<(const Entry& other) const {
      return std::pair(window.score, other.list) < std::pair(other.window.score, list);
    }
  };

  [[nodiscard]] Window best_of(Index list) const;

  const Windows& windows_;
  const Channel& channel_;
  const VarianceRatios& ratios_;
  std::vector<double> inflation_;
  Direction direction_;
  Index version_ = 0;
  std::priority_queue<Entry> heap_;
};

}  // namespace gpscan
