#include "scan/multiscale/evidence.hpp"

#include <algorithm>

#include "core/parallel.hpp"

namespace gpscan {
namespace {

/// A cell in which no case is expected still has a weight, which its neighbors give it.
constexpr float kLeastCellVariance = 0.25;

constexpr Index kCellsInChannelTask = 16384;

}  // namespace

Channel::Channel(const FilteredScores& scores, const std::vector<float>& weights, bool filtered)
    : sum(scores.cells()),
      information(scores.cells()),
      third(scores.cells()),
      coverage(scores.cells()),
      rows(scores.rows()),
      has_gaps(!scores.gaps.empty()) {
  set_weights(scores, weights);
  const Index periods = scores.periods;
  parallel_ranges(scores.rows(), 1 + kCellsInChannelTask / periods, [&](Index begin, Index end) {
    for (Index row = begin; row < end; ++row) {
      const double precision = filtered ? scores.precision->diagonal(row) : 1;
      const auto sd = static_cast<float>(scores.gain[row] * std::sqrt(precision));
      Evidence total;
      for (Index cell = row * periods; cell < (row + 1) * periods; ++cell) {
        if (scores.variance[cell] == 0) continue;
        coverage[cell] = sd * sd;
        information[cell] = sd * sd * std::max(scores.variance[cell], kLeastCellVariance);
        third[cell] = sd * sd * sd * scores.third[cell];
        total += {0, coverage[cell], third[cell]};
      }
      const auto average = static_cast<float>(total.information / periods);
      rows[row] = {average, static_cast<float>(total.third / periods),
                   static_cast<float>(average * scores.own_variance[row]),
                   static_cast<float>(average * scores.tail_variance[row])};
    }
  });
}

void Channel::set_weights(const FilteredScores& scores, const std::vector<float>& weights) {
  for (Index row = 0; row < scores.rows(); ++row) {
    const auto gain = static_cast<float>(scores.gain[row]);
    for (Index cell = row * scores.periods; cell < (row + 1) * scores.periods; ++cell) {
      sum[cell] = gain * weights[cell];
    }
  }
}

std::vector<Id> Channel::hide(std::span<const Id> of_rows, Index begin, Index end) {
  const Index periods = std::ssize(sum) / std::ssize(rows);
  std::vector<Id> cells;
  for (const Id row : of_rows) {
    for (Index t = begin; t < end; ++t) {
      const auto cell = static_cast<Id>(row * periods + t);
      if (coverage[cell] > 0) cells.push_back(cell);
      hide(cell);
    }
  }
  return cells;
}

void Channel::add(const Channel& other, double factor) {
  const auto first = static_cast<float>(factor);
  const float second = first * first;
  const auto add_scaled = [](std::vector<float>& to, const std::vector<float>& from, float scale) {
    to.resize(from.size());
    for (std::size_t i = 0; i < from.size(); ++i) to[i] += scale * from[i];
  };
  add_scaled(sum, other.sum, first);
  add_scaled(information, other.information, second);
  add_scaled(third, other.third, second * first);
  add_scaled(coverage, other.coverage, second);
  rows.resize(other.rows.size());
  for (std::size_t row = 0; row < rows.size(); ++row) {
    const Row& own = other.rows[row];
    rows[row] += {second * own.information, second * first * own.third,
                  second * own.own_information, second * own.tail_variance};
  }
  blocked.resize(std::max(blocked.size(), other.blocked.size()));
  for (std::size_t i = 0; i < other.blocked.size(); ++i) blocked[i] += other.blocked[i];
  onsets.insert(onsets.end(), other.onsets.begin(), other.onsets.end());
  has_gaps = has_gaps || other.has_gaps;
}

}  // namespace gpscan
