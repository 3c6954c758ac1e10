#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "gpscan/options.hpp"
#include "ski/model/null/filtered_scores.hpp"

namespace gpscan {

/// The log-likelihood ratio for a statistic that lies z standard deviations out and has this skew.
/// For a rise it is that of the Poisson count with the same three moments, which for independent
/// counts is Kulldorff's. A drop is judged as normal, up to the loss of that whole count: what goes
/// beyond is the echo of a rise nearby.
///
/// A sum of normal scores also has no heavier a tail than a normal value with `tail_ratio` times
/// its variance. That bound is the sharper one where a few rare cells hold many cases.
inline double likelihood_ratio(double z, double skew, double tail_ratio = HUGE_VAL) {
  const double excess = z * skew;  // Of the count, over its mean.
  if (skew <= 0 || std::abs(excess) < 1e-4) return z * z / 2;
  if (z < 0) return std::min(z * z / 2, 1 / (skew * skew));
  return std::max(((1 + excess) * std::log1p(excess) - excess) / (skew * skew),
                  z * z / (2 * tail_ratio));
}

inline bool is_sought(double z, Direction direction) {
  return direction == Direction::both || (z > 0) == (direction == Direction::high);
}

/// What some cells say of a shift: with g their gains, the sum of g a, its variance if the weights
/// a were independent, its third moment, and the variance of a normal value with as heavy a tail.
struct Evidence {
  double sum = 0;
  double information = 0;
  double third = 0;
  double tail_variance = 0;

  Evidence& operator+=(const Evidence& other) {
    sum += other.sum;
    information += other.information;
    third += other.third;
    tail_variance += other.tail_variance;
    return *this;
  }

  [[nodiscard]] double skew() const { return third / (information * std::sqrt(information)); }

  /// The log-likelihood ratio, where the sum has this variance.
  [[nodiscard]] double ratio(double variance) const {
    if (!(variance > 0 && information > 0)) return 0;
    return likelihood_ratio(sum / std::sqrt(variance), skew(),
                            std::max(1.0, tail_variance / information));
  }
};

/// A period in which an event is likely to have begun.
struct Onset {
  Index period = 0;
  int sign = 0;
  double bonus = 0;  ///< What a window of that sign gains in score for starting there.
};

/// The evidence in each cell of one stream, or of all streams together.
struct Channel {
  Channel() = default;
  /// With `weights` = P times the scores, or with the scores themselves and no `filtered`.
  Channel(const FilteredScores& scores, const std::vector<float>& weights, bool filtered);

  void set_weights(const FilteredScores& scores, const std::vector<float>& weights);

  /// Adds another channel, with its gains multiplied by `factor`.
  void add(const Channel& other, double factor);

  /// Takes a cell's evidence out of every window. Its information stays, as a window with a hole
  /// may vary as much as a whole one.
  void hide(Id cell) { sum[cell] = coverage[cell] = 0; }

  /// Hides some rows from `begin` to `end`, and returns the cells that had evidence.
  std::vector<Id> hide(std::span<const Id> of_rows, Index begin, Index end);

  /// Rules out every window that has the cell.
  void block(Id cell) {
    blocked.resize(sum.size());
    blocked[cell] = 1;
    hide(cell);
  }

  [[nodiscard]] Evidence at(Index cell) const {
    const Row& row = rows[cell / (sum.size() / rows.size())];
    return {sum[cell], information[cell], third[cell],
            row.tail_of(information[cell], coverage[cell])};
  }

  std::vector<float> sum;
  std::vector<float> information;
  std::vector<float> third;

  /// A replicate spreads a row's scores over its periods, so its cells have the row's average.
  std::vector<float> coverage;  ///< That information, for each cell.
  struct Row {
    float information = 0;  ///< Averaged over the periods, gaps included.
    float third = 0;
    float own_information = 0;  ///< By the variance that the row's scores have.
    float tail_variance = 0;

    Row& operator+=(const Row& other) {
      information += other.information;
      third += other.third;
      own_information += other.own_information;
      tail_variance += other.tail_variance;
      return *this;
    }
    [[nodiscard]] float tail_ratio() const {
      return information > 0 ? tail_variance / information : 1;
    }
    /// The tail variance of some of its cells. In a quiet period a score varies less than the
    /// row's average, but its tail is no lighter.
    [[nodiscard]] double tail_of(double own, double average) const {
      return std::max(own, average) * tail_ratio();
    }
  };
  std::vector<Row> rows;
  std::vector<Onset> onsets;
  bool has_gaps = false;
  std::vector<char> blocked;  ///< For each cell, or empty.
};

/// A window with less than this share of its zone's usual information is left to smaller ones.
inline constexpr double kLeastCoverage = 0.5;

}  // namespace gpscan
