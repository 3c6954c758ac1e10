#include "scan/subsets/local_spread.hpp"

#include <algorithm>

namespace gpscan {
namespace {

/// The best subsets of null data have about so many cells.
constexpr Index kCellsInSum = 6;

/// The spread is this quantile of the sums. Farther out, one event would set it.
constexpr double kQuantile = 0.97;

/// What a fitted covariance misses stays below this. More is the work of a great event in small
/// data, which must not raise its own threshold.
constexpr float kMostFactor = 2;

/// So many sums give it to a percent.
constexpr Index kMostSums = 20000;

}  // namespace

LocalSpread::LocalSpread(const Layout& layout, const Streams& streams) : streams_(streams) {
  const Panel& panel = layout.panel;
  const RowPlaces places(panel, panel.unit);
  const Index rows = std::min(kCellsInSum, std::max<Index>(1, panel.rows() / 2));
  const Index periods = std::min(kCellsInSum / rows, panel.periods);
  IndexSets sums;
  for (Index center = 0; center < panel.cells(); center += 1 + panel.cells() / kMostSums) {
    const Index first = std::min(center % panel.periods, panel.periods - periods);
    std::vector<Id> cells;
    for (const Id row : places.around(static_cast<Id>(center / panel.periods), rows)) {
      for (Index t = first; t < first + periods; ++t)
        cells.push_back(static_cast<Id>(row * panel.periods + t));
    }
    sums.push_back(cells);
  }
  for (const auto& stream : streams) {
    std::vector<Id> observation_at(panel.cells(), -1);
    for (Id i = 0; i < std::ssize(stream->points()); ++i)
      observation_at[panel.cell[stream->points()[i]]] = i;
    for (Id& item : sets_.emplace_back(sums).items) item = observation_at[item];
  }
  of_data_ = variance([&](std::size_t s, Id i) {
    return filled_lanes(static_cast<float>(streams[s]->weights()[i]));
  });
}

// A sum has only its weights of one sign, as a search would choose them.
template <class Weight>
Lanes LocalSpread::variance(Weight weight) const {
  Eigen::MatrixXf sizes(sets_.front().size(), kLanes);
  for (Index set = 0; set < sizes.rows(); ++set) {
    Lanes sum = {};
    Lanes total = {};
    for (std::size_t s = 0; s < sets_.size(); ++s) {
      const auto unit = static_cast<float>(streams_[s]->noise_sd());
      for (const Id i : sets_[s][set]) {
        if (i < 0) continue;
        sum += unit * weight(s, i);
        total += unit * lane_abs(weight(s, i));
      }
    }
    for (int lane = 0; lane < kLanes; ++lane)
      sizes(set, lane) = (std::abs(sum[lane]) + total[lane]) / 2;
  }
  Lanes high = {};
  for (int lane = 0; lane < kLanes; ++lane) {
    const std::span own(sizes.col(lane).data(), sizes.rows());
    const auto at = own.begin() + static_cast<Index>(kQuantile * static_cast<double>(own.size()));
    std::ranges::nth_element(own, at);
    high[lane] = *at + 1e-6F;
  }
  return high * high;
}

Lanes LocalSpread::factors(const NullBatch& batch) const {
  const Lanes ratio = of_data_ / variance([&](std::size_t s, Id i) { return batch[s][i]; });
  // A narrow spread, as of values at a detection limit, says nothing for the highest sums.
  return lane_max(filled_lanes(1), lane_min(filled_lanes(kMostFactor), ratio));
}

}  // namespace gpscan
