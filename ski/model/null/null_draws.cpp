#include "ski/model/null/null_draws.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace gpscan {
namespace {

/// A row that all but sets the periods' levels has next to nothing left to correct.
constexpr double kMostLeverage = 0.5;

// The field acts on the logarithm of a rate, while a deviance residual is about the integral of the
// variance to the power -1/3. So where the field is high, scores rise faster and scatter more. With
// a gain well below kRareGain the counts are rare, and reordering has that effect by itself.
FieldSampler::Skew count_skew(double gain, double free_share, double signal_variance) {
  constexpr double kRareGain = 0.5;
  // Reordering takes back about half of the curvature, as it pulls the draws toward the observed
  // scores, whose own skew is mostly the noise's.
  constexpr double kCurvatureBeforeReordering = 2;
  const double log_rate = gain / (gain * gain + kRareGain * kRareGain);  // For a score of 1.
  return {static_cast<float>(kCurvatureBeforeReordering * (2 - free_share) / 6 * log_rate),
          static_cast<float>((1 + free_share) / 6 * log_rate), static_cast<float>(signal_variance)};
}

// A value that is extreme along with its neighbors, as on a holiday, would be alone in a replicate,
// and stand out as it never did in the data. So at most its error given those neighbors is kept.
std::vector<float> scores_to_reorder(const LearnedNull& null, WildScores wild) {
  std::vector<float> scores = null.scores().score;
  for (Index cell = 0; cell < std::ssize(scores); ++cell) {
    float limit = std::abs(null.bounded_score(cell));
    if (wild == WildScores::kept)
      limit = std::max(limit, std::abs(scores[cell] - null.outside_events().expected[cell]));
    scores[cell] = std::clamp(scores[cell], -limit, limit);
  }
  return scores;
}

}  // namespace

NullDraws::NullDraws(const LearnedNull& null, const FilteredScores& scores, WildScores wild)
    : scores_(scores),
      sampler_(null.stream().panel, null.stream().pattern, null.profile(), null.components()),
      row_variances_(Vector::Ones(scores.rows())),
      row_factors_(scores.rows(), 1) {
  const Vector signal = sampler_.signal_variances(null.scores().periods);
  const Vector variances = signal + sampler_.noise_variances();
  const bool counts = null.stream().family == Family::counts;
  reorders_ = counts || sampler_.noise_variances().sum() >= kLeastNoiseToReorder * variances.sum();
  if (!reorders_) return;
  const std::vector<float> pool = scores_to_reorder(null, wild);
  if (null.stream().has_series()) {
    stratify_by_row(null, pool, variances);
  } else {
    stratify_by_variance(null, pool, variances);
  }
  const Vector shared = null.profile().shared.normalized();
  for (Index row = 0; row < signal.size(); ++row) {
    // The scores have lost some noise to the periods' levels, and P takes as much again from a
    // replicate. This is the bootstrap's usual correction for leverage.
    if (shared.size() > 0 && variances[row] > 0) {
      const double lost = std::pow(shared[row], 2) * (1 - signal[row] / variances[row]);
      row_factors_[row] /= static_cast<float>(std::sqrt(1 - std::min(lost, kMostLeverage)));
    }
    if (!counts) continue;
    // Noise that reordering adds, such as that of excess zeros, is no part of the draw.
    const double drawn = signal[row] + sampler_.noise_variances()[row];
    const double counting = (1 - std::pow(null.profile().drift[row], 2)) * variances[row];
    skews_.push_back(
        count_skew(scores.gain[row], counting < drawn ? 1 - counting / drawn : 0, signal[row]));
  }
}

double NullDraws::pull_of(Index row, const Vector& variances) const {
  return variances[row] > 0 ? std::sqrt(sampler_.noise_variances()[row] / variances[row]) : 1;
}

// The field's loadings fit what rows share, and may give them unequal variances that their scores
// do not have. So the draws are brought to one variance.
void NullDraws::stratify_by_row(const LearnedNull& null, std::span<const float> pool,
                                const Vector& variances) {
  const FilteredScores& whole = null.scores();
  const auto active = static_cast<double>((variances.array() > 0).count());
  const double drawn_variance = variances.sum() / active;
  const double own_sd = std::sqrt(whole.own_variance.sum() / active);
  std::vector<Id> cells;
  for (Index row = 0; row < scores_.rows(); ++row) {
    std::vector<float> own;
    for (Index cell = row * whole.periods; cell < (row + 1) * whole.periods; ++cell) {
      if (whole.variance[cell] > 0 && null.keeps(null.stream().observation[cell])) {
        own.push_back(pool[cell]);
      }
    }
    cells.clear();
    for (Index cell = row * scores_.periods; cell < (row + 1) * scores_.periods; ++cell) {
      if (scores_.variance[cell] > 0) cells.push_back(static_cast<Id>(cell));
    }
    const auto observations =
        std::span(null.stream().observation).subspan(row * whole.periods, whole.periods);
    const double pull = pull_of(row, variances);
    const bool partial = scores_.periods < whole.periods;
    const double factor = variances[row] > 0 ? std::sqrt(drawn_variance / variances[row]) : 1;
    reordering_.add(cells, std::move(own),
                    {null.margins().dropout(observations), partial, pull, factor});
    row_variances_[row] = std::pow(std::lerp(own_sd, std::sqrt(whole.own_variance[row]), pull), 2);
    const double withheld =
        sampler_.withhold_noise(row, reordering_.added_noise(row) * variances[row]);
    reordering_.set_drawn_sd(row, std::sqrt(variances[row] - withheld));
  }
}

// Rows differ in the variance of their scores, so those are exchanged on the margins' scale, where
// a rare case has about the same size everywhere.
void NullDraws::stratify_by_variance(const LearnedNull& null, std::span<const float> pool,
                                     const Vector& drawn) {
  const PanelStream& stream = null.stream();
  const Index periods = stream.panel.periods;
  const Index skipped = periods - scores_.periods;
  const std::vector<float> variances = null.margins().variances();
  Vector noise = Vector::Zero(scores_.rows());
  Index stratum = 0;
  for (const std::vector<Id>& members : strata_by_variance(variances)) {
    std::vector<Id> cells;
    std::vector<float> own;
    Tally variance;
    Tally spread;
    Tally pull;
    for (const Id i : members) {
      const Index row = stream.cell[i] / periods;
      const Index t = stream.cell[i] % periods - skipped;
      if (t >= 0) cells.push_back(static_cast<Id>(row * scores_.periods + t));
      if (null.keeps(i)) own.push_back(pool[stream.cell[i]] * null.row_sd(row));
      variance += {variances[i], 1};
      spread += {drawn[row], 1};
      pull += {pull_of(row, drawn), 1};
    }
    for (float& score : own) score /= static_cast<float>(std::sqrt(variance.mean()));
    reordering_.add(cells, std::move(own),
                    {null.margins().dropout(members), skipped > 0, pull.mean()});
    for (const Id i : members) noise[stream.cell[i] / periods] = reordering_.added_noise(stratum);
    reordering_.set_drawn_sd(stratum,
                             std::sqrt(spread.mean() * (1 - reordering_.added_noise(stratum))));
    ++stratum;
  }
  for (Index row = 0; row < noise.size(); ++row)
    sampler_.withhold_noise(row, noise[row] * drawn[row]);
}

CellLanes NullDraws::weights(const RandomKey& key) const {
  CellLanes values = sampler_.draw_signal(key.branch(0), scores_.periods);
  sampler_.add_noise(key.branch(0), skews_, values);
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
