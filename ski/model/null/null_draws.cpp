#include "ski/model/null/null_draws.hpp"

#include <cmath>
#include <utility>

namespace gpscan {

NullDraws::NullDraws(const LearnedNull& null, const FilteredScores& scores)
    : scores_(scores),
      shared_(null.profile().shared.normalized().cast<float>()),
      sampler_(null.stream().panel, null.stream().pattern, null.profile(), null.components()),
      reordering_(null.margins().excess_zeros()) {
  if (null.stream().has_series()) {
    stratify_by_row(null);
  } else {
    stratify_by_variance(null);
  }
}

void NullDraws::stratify_by_row(const LearnedNull& null) {
  const FilteredScores& whole = null.scores();
  std::vector<Id> cells;
  for (Index row = 0; row < scores_.rows(); ++row) {
    std::vector<float> own;
    for (Index cell = row * whole.periods; cell < (row + 1) * whole.periods; ++cell) {
      if (whole.variance[cell] > 0 && null.keeps(null.stream().observation[cell])) {
        own.push_back(whole.score[cell]);
      }
    }
    cells.clear();
    for (Index cell = row * scores_.periods; cell < (row + 1) * scores_.periods; ++cell) {
      if (scores_.variance[cell] > 0) cells.push_back(static_cast<Id>(cell));
    }
    reordering_.add(cells, std::move(own), scores_.periods < whole.periods);
    reordering_.set_drawn_sd(
        row, std::sqrt(1 - sampler_.withhold_noise(row, reordering_.added_noise(row))));
  }
}

// Rows differ in the variance of their scores, so those are exchanged on the margins' scale, where
// a rare case has about the same size everywhere.
void NullDraws::stratify_by_variance(const LearnedNull& null) {
  const PanelStream& stream = null.stream();
  const Index periods = stream.panel.periods;
  const Index skipped = periods - scores_.periods;
  const std::vector<float> variances = null.margins().variances();
  Vector noise = Vector::Zero(scores_.rows());
  row_factors_.assign(scores_.rows(), 0);
  Index stratum = 0;
  for (const std::vector<Id>& members : strata_by_variance(variances)) {
    std::vector<Id> cells;
    std::vector<float> own;
    Tally variance;
    for (const Id i : members) {
      const Index row = stream.cell[i] / periods;
      const Index t = stream.cell[i] % periods - skipped;
      if (t >= 0) cells.push_back(static_cast<Id>(row * scores_.periods + t));
      if (null.keeps(i)) own.push_back(null.scores().score[stream.cell[i]] * null.row_sd(row));
      variance += {variances[i], 1};
    }
    reordering_.add(cells, std::move(own), skipped > 0);
    for (const Id i : members) {
      noise[stream.cell[i] / periods] = reordering_.added_noise(stratum);
      row_factors_[stream.cell[i] / periods] = static_cast<float>(1 / std::sqrt(variance.mean()));
    }
    reordering_.set_drawn_sd(stratum, std::sqrt(1 - reordering_.added_noise(stratum)));
    ++stratum;
  }
  for (Index row = 0; row < noise.size(); ++row) sampler_.withhold_noise(row, noise[row]);
}

// The scores have lost their periods' levels, which must therefore not set their order.
void NullDraws::remove_period_levels(CellLanes& values) const {
  constexpr Index kPeriodsInTask = 16;
  const Index periods = scores_.periods;
  parallel_ranges(periods, kPeriodsInTask, [&](Index begin, Index end) {
    Lanes levels[kPeriodsInTask] = {};
    for (Index row = 0; row < shared_.size(); ++row) {
      for (Index t = begin; t < end; ++t)
        levels[t - begin] += shared_[row] * values[row * periods + t];
    }
    for (Index row = 0; row < shared_.size(); ++row) {
      for (Index t = begin; t < end; ++t)
        values[row * periods + t] -= shared_[row] * levels[t - begin];
    }
  });
}

CellLanes NullDraws::weights(const RandomKey& key) const {
  CellLanes values = sampler_.draw_signal(key.branch(0), scores_.periods);
  if (shared_.size() > 0) remove_period_levels(values);
  sampler_.add_noise(key.branch(0), values);
  reordering_.apply(values, key.branch(1));
  for (Index row = 0; row < std::ssize(row_factors_); ++row) {
    for (Lanes& value : std::span(values).subspan(row * scores_.periods, scores_.periods)) {
      value = row_factors_[row] * value;
    }
  }
  scores_.precision->apply_around(values, scores_.gaps);
  return values;
}

}  // namespace gpscan
