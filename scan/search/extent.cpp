#include "scan/search/extent.hpp"

#include <algorithm>
#include <cmath>
#include <set>

namespace gpscan {
namespace {

/// Events are mostly compact, so a row leaves or joins its window only at these log odds. A period
/// that the window's steps missed is as likely in as out, but must tell something.
constexpr double kOddsForRow = 1;
constexpr double kOddsForPeriod = 0.1;

/// A row with less than this share of the average information must show the shift to stay.
constexpr double kLeastTellingShare = 0.1;

/// Each round can add a ring of rows, and triple the duration.
constexpr int kMostRounds = 6;

/// w'a and w'Pw for a set of cells that changes, through v = L w.
class RunningRatio {
 public:
  /// The set can have the cells of `reach`.
  RunningRatio(std::span<const ShiftEvidence> streams, const Extent& reach, Index periods)
      : streams_(streams), reach_(reach), parts_(streams.size()), periods_(periods) {
    std::vector<Id> cells;
    for (const Id row : reach.rows) {
      for (Index t = reach.begin; t < reach.end; ++t)
        cells.push_back(static_cast<Id>(row * periods + t));
    }
    for (const Index s : reach.streams)
      parts_[s] = {streams[s].factor.columns(cells),
                   std::vector<double>(streams[s].factor.cells(), 0)};
  }

  /// Adds the cells of `part`, or with the sign -1 takes them out.
  void change(const Extent& part, int sign) {
    for (const Index s : part.streams) {
      const ShiftEvidence& stream = streams_[s];
      auto& [columns, v] = parts_[s];
      for (const Id row : part.rows) {
        const Index first = (std::ranges::lower_bound(reach_.rows, row) - reach_.rows.begin()) *
                                (reach_.end - reach_.begin) -
                            reach_.begin;
        const double gain = sign * double{stream.gains[row]};
        for (Index t = part.begin; t < part.end; ++t) {
          if (stream.free[row * periods_ + t] == 0) continue;
          sum_ += gain * stream.weights[row * periods_ + t];
          const float* entry = columns.of(first + t);
          for (const Id cell : columns.rows[first + t]) {
            const double step = gain * *entry++;
            precision_ += step * (2 * v[cell] + step);
            v[cell] += step;
          }
        }
      }
    }
  }

  /// With the sign of the shift.
  [[nodiscard]] double ratio() const {
    return precision_ > 1e-12 ? sum_ * std::abs(sum_) / (2 * precision_) : 0;
  }

 private:
  struct Part {
    FactorColumns columns;
    std::vector<double> v;
  };

  std::span<const ShiftEvidence> streams_;
  const Extent& reach_;
  std::vector<Part> parts_;
  Index periods_;
  double sum_ = 0;
  double precision_ = 0;
};

class Refiner {
 public:
  Refiner(Extent& extent, RunningRatio& running, double scale)
      : extent_(extent), running_(running), scale_(scale) {}

  /// Each returns whether it changed the extent.
  bool move_edge(bool is_end, Index lowest, Index highest) {
    Index& edge = is_end ? extent_.end : extent_.begin;
    const Index start = edge;
    const auto move_to = [&](Index to) {
      running_.change({extent_.streams, extent_.rows, std::min(edge, to), std::max(edge, to)},
                      (to > edge) == is_end ? 1 : -1);
      edge = to;
    };
    Index best = start;
    double best_odds = odds();
    for (Index to = lowest; to <= highest; ++to) {
      move_to(to);
      const double own =
          odds() - kOddsForPeriod * static_cast<double>(is_end ? to - start : start - to);
      if (own <= best_odds + 1e-9) continue;
      best_odds = own;
      best = to;
    }
    move_to(best);
    return best != start;
  }

  bool toggle_row(Id row, double prior, Index most_rows) {
    const auto at = std::ranges::lower_bound(extent_.rows, row);
    const bool is_in = at != extent_.rows.end() && *at == row;
    if (is_in ? extent_.rows.size() == 1 : std::ssize(extent_.rows) >= most_rows) return false;
    if (!gains({extent_.streams, {row}, extent_.begin, extent_.end}, is_in ? -1 : 1, prior))
      return false;
    is_in ? extent_.rows.erase(at) : extent_.rows.insert(at, row);
    return true;
  }

  bool drop_stream(Index stream) {
    return extent_.streams.size() > 1 &&
           gains({{stream}, extent_.rows, extent_.begin, extent_.end}, -1, 0) &&
           std::erase(extent_.streams, stream) > 0;
  }

 private:
  [[nodiscard]] double odds() const { return scale_ * running_.ratio(); }

  /// Makes the change if it raises the odds. `prior` is the log odds for having the part.
  bool gains(const Extent& part, int sign, double prior) {
    const double before = odds();
    running_.change(part, sign);
    if (odds() + sign * prior > before) return true;
    running_.change(part, -sign);
    return false;
  }

  Extent& extent_;
  RunningRatio& running_;
  double scale_;
};

}  // namespace

Extent refine(Extent window, std::span<const Id> widest_zone, double ratio,
              std::span<const ShiftEvidence> streams, const Panel& panel, const RowPlaces& places,
              const ExtentLimits& limits) {
  std::ranges::sort(window.rows);
  Extent extent = window;
  const std::span<const float> gains = streams[window.streams.front()].gains;
  double squares = 0;
  for (const Id row : window.rows)
    squares += gains[row] * gains[row] / static_cast<double>(window.rows.size());
  // A row that tells next to nothing would otherwise stay for free.
  const auto prior_for = [&](Id row) {
    if (!std::ranges::binary_search(window.rows, row)) return -kOddsForRow;
    return kOddsForRow *
           (std::min(2.0, gains[row] * gains[row] / (kLeastTellingShare * squares)) - 1);
  };
  double scale = 0;
  bool changed = true;
  for (int round = 0; round < kMostRounds && changed; ++round) {
    std::set<Id> near(window.rows.begin(), window.rows.end());
    for (const Id row : extent.rows) {
      if (!limits.bounded) std::ranges::copy(places.adjacent(row), std::inserter(near, near.end()));
    }
    if (limits.bounded) near.insert(widest_zone.begin(), widest_zone.end());
    const Index length = extent.end - extent.begin;
    const Extent reach = {extent.streams,
                          {near.begin(), near.end()},
                          std::max(limits.first_period, extent.begin - length),
                          std::min(panel.periods, extent.end + length)};
    RunningRatio running(streams, reach, panel.periods);
    running.change(extent, 1);
    if (running.ratio() == 0) break;
    if (round == 0) scale = ratio / running.ratio();
    Refiner refiner(extent, running, scale);
    changed = refiner.move_edge(false, std::max(reach.begin, extent.end - limits.most_periods),
                                extent.end - limits.least_periods);
    changed |=
        refiner.move_edge(true, std::max(limits.least_end, extent.begin + limits.least_periods),
                          std::min(reach.end, extent.begin + limits.most_periods));
    const Index most_rows =
        std::max(std::ssize(window.rows), limits.bounded ? panel.rows() : panel.rows() / 2);
    for (const Id row : reach.rows) changed |= refiner.toggle_row(row, prior_for(row), most_rows);
    for (const Index stream : reach.streams) changed |= refiner.drop_stream(stream);
  }
  return extent;
}

Extent with_buffer(Extent extent, const Panel& panel, const RowPlaces& places) {
  const Index length = extent.end - extent.begin;
  const Index periods = std::min(1 + length / 2, (panel.periods - length) / 6);
  extent.begin = std::max<Index>(0, extent.begin - periods);
  extent.end = std::min(panel.periods, extent.end + periods);
  const Index size = std::ssize(extent.rows);
  const Index most = size + std::min(2 * size + 1, (panel.rows() - size) / 2);
  std::vector<std::vector<Id>> rings;
  rings.reserve(size);
  for (const Id row : extent.rows) rings.push_back(places.adjacent(row));
  std::set<Id> rows(extent.rows.begin(), extent.rows.end());
  for (std::size_t rank = 1; rank < rings.front().size(); ++rank) {
    for (const std::vector<Id>& ring : rings) {
      if (std::ssize(rows) < most) rows.insert(ring[rank]);
    }
  }
  extent.rows.assign(rows.begin(), rows.end());
  return extent;
}

}  // namespace gpscan
