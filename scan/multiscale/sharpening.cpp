#include "scan/multiscale/sharpening.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <set>

namespace gpscan {
namespace {

/// Events are mostly compact, so a row leaves or joins their circle only at these log odds.
constexpr double kOddsToLeave = 1;
constexpr double kOddsToJoin = 3;

/// A ring of rows is part of the circle if it brings this share of the average row's odds. Rows
/// that tell next to nothing would otherwise widen it for free.
constexpr double kLeastShareOfOdds = 0.1;

/// The centers that are tried for that circle.
constexpr Index kMostCenters = 64;

/// Each round can add a ring of rows, and costs a product with P.
constexpr int kSharpeningRounds = 3;

constexpr Index kAdjacentRows = 8;
constexpr Index kRowsForAdjacent = 4;

/// Each cell's departure from what the cells outside an extent lead one to expect.
class Departures {
 public:
  Departures(const MultiscaleScan& scan, const Taken& taken, const Extent& extent)
      : scan_(scan), taken_(taken), expected_(scan.streams().size()) {
    for (const std::size_t s : extent.streams) {
      std::vector<Id> hidden = free_cells(extent, taken.channels[s], scan.windows().periods());
      hidden.insert(hidden.end(), taken.cells[s].begin(), taken.cells[s].end());
      expected_[s] = scan.streams()[s]->scores.given_all_but(hidden).expected;
    }
  }

  [[nodiscard]] Evidence of(const Extent& part) const {
    Evidence total;
    for (const std::size_t s : part.streams) {
      const ScannedStream& stream = *scan_.streams()[s];
      const FilteredScores& scores = stream.scores;
      const double factor = stream.joint_factor;
      for (const Id cell : free_cells(part, taken_.channels[s], scores.periods)) {
        const Index row = cell / scores.periods;
        const Evidence own = taken_.channels[s].at(cell);
        const double weight = scores.gain[row] * scores.precision->diagonal(row);
        total += {factor * weight * (scores.score[cell] - expected_[s][cell]),
                  factor * factor * own.information, factor * factor * factor * own.third};
      }
    }
    return total;
  }

 private:
  const MultiscaleScan& scan_;
  const Taken& taken_;
  std::vector<std::vector<float>> expected_;
};

/// The log odds of a part of a window for having the shift of the whole, and not none. It is that
/// of Poisson counts, scaled so that the whole has the log-likelihood ratio that the scan gave it.
class ShiftOdds {
 public:
  ShiftOdds(const Evidence& whole, double ratio) {
    constexpr double kLeastRate = 0.05;  // A drop to nothing would make one case decide.
    const double shift = whole.sum / whole.information;
    const double jump = std::max(1e-6 / std::abs(shift), whole.third / whole.information);
    const double rise = std::max(kLeastRate - 1, jump * shift);
    slope_ = std::log1p(rise) / jump;
    cost_ = (rise - std::log1p(rise)) / (jump * jump);
    const double scale = std::min(1.0, ratio / (*this)(whole));
    slope_ *= scale;
    cost_ *= scale;
  }

  double operator()(const Evidence& part) const {
    return slope_ * part.sum - cost_ * part.information;
  }

 private:
  double slope_;
  double cost_;
};

using RowOdds = std::map<Id, double>;

/// Of the circles around `rows`, the one with the highest odds. Rows without odds are passed over.
std::set<Id> best_circle(const MultiscaleScan& scan, const std::vector<Id>& rows,
                         const RowOdds& odds) {
  double total = 0;
  for (const Id row : rows) total += odds.at(row);
  const double price = kLeastShareOfOdds * std::max(total, 0.0) / static_cast<double>(rows.size());
  double highest = total - price * static_cast<double>(rows.size());
  std::set<Id> best(rows.begin(), rows.end());
  for (Index c = 0; c < std::ssize(rows); c += 1 + std::ssize(rows) / kMostCenters) {
    std::vector<Id> near = scan.rows_around(rows[c], std::ssize(rows));
    std::erase_if(near, [&](Id row) { return !odds.contains(row); });
    double sum = 0;
    Index size = 0;
    for (Index k = 0; k < std::ssize(near); ++k) {
      sum += odds.at(near[k]) - price;
      if (sum <= highest) continue;
      highest = sum;
      size = k + 1;
    }
    if (size > 0) best = {near.begin(), near.begin() + size};
  }
  return best;
}

std::vector<Id> sharper_rows(const MultiscaleScan& scan, const Departures& departures,
                             const ShiftOdds& odds, const Extent& extent) {
  RowOdds tried;
  const auto add = [&](Id row) {
    if (tried.contains(row)) return;
    tried[row] = odds(departures.of({extent.streams, {row}, extent.begin, extent.end}));
  };
  for (const Id row : extent.rows) {
    add(row);
    if (!scan.is_bounded()) std::ranges::for_each(adjacent_rows(scan, row), add);
  }
  const std::set<Id> circle = best_circle(scan, extent.rows, tried);
  std::vector<Id> rows;
  for (const auto& [row, own] : tried) {
    if (own > (circle.contains(row) ? -kOddsToLeave : kOddsToJoin)) rows.push_back(row);
  }
  return rows;
}

/// The interval of the highest odds, within the window's length of it.
void sharpen_interval(const MultiscaleScan& scan, const Departures& departures,
                      const ShiftOdds& odds, Extent& extent) {
  const Index reach = extent.end - extent.begin;
  const Index last = std::min(scan.windows().periods(), extent.end + reach);
  Extent period = extent;
  double best = 0;
  double running = 0;
  for (Index t = std::max<Index>(0, extent.begin - reach), begin = t; t < last; ++t) {
    period.begin = t;
    period.end = t + 1;
    if (running <= 0) {
      running = 0;
      begin = t;
    }
    running += odds(departures.of(period));
    if (running <= best) continue;
    best = running;
    extent.begin = begin;
    extent.end = t + 1;
  }
}

}  // namespace

std::vector<Id> free_cells(const Extent& extent, const Channel& channel, Index periods) {
  std::vector<Id> cells;
  for (const Id row : extent.rows) {
    for (Index cell = row * periods + extent.begin; cell < row * periods + extent.end; ++cell) {
      if (channel.coverage[cell] > 0) cells.push_back(static_cast<Id>(cell));
    }
  }
  return cells;
}

std::vector<Id> adjacent_rows(const MultiscaleScan& scan, Id row) {
  return scan.rows_around(
      row, 1 + std::clamp<Index>(scan.panel().rows() / kRowsForAdjacent, 1, kAdjacentRows));
}

Extent sharpen(const MultiscaleScan& scan, const Taken& taken, Extent extent, double ratio) {
  const WindowLimits& limits = scan.windows().limits();
  std::ranges::sort(extent.rows);
  for (int round = 0; round < kSharpeningRounds; ++round) {
    const Departures departures(scan, taken, extent);
    const Evidence whole = departures.of(extent);
    if (whole.sum == 0) break;
    const ShiftOdds odds(whole, ratio);
    Extent next = extent;
    sharpen_interval(scan, departures, odds, next);
    // What was found for reaching the last periods must go on reaching them.
    if (limits.last > 0) next.end = std::max(next.end, scan.windows().periods() - limits.last + 1);
    const Index length = next.end - next.begin;
    if (scan.is_bounded() && (length < limits.least_periods || length > limits.most_periods))
      next = extent;
    next.rows = sharper_rows(scan, departures, odds, next);
    std::erase_if(next.streams, [&](std::size_t s) {
      return odds(departures.of({{s}, next.rows, next.begin, next.end})) <= 0;
    });
    if (next.rows.empty() || next.streams.empty() || next == extent) break;
    extent = std::move(next);
  }
  return extent;
}

}  // namespace gpscan
