#pragma once

#include "ski/field/field_sampler.hpp"
#include "ski/model/null/learned_null.hpp"
#include "ski/model/null/reordering.hpp"

namespace gpscan {

/// What becomes of a score that is wild by itself, and in no event.
enum class WildScores {
  bounded,  ///< For a search of all periods, which would meet it in every replicate.
  kept      ///< For a search of the last ones, which meets it only as often as such scores occur.
};

/// Null data sets of a stream: draws from its field, with the noise of its own scores outside
/// events.
class NullDraws {
 public:
  /// For the periods of `scores`, which are those of the null or its last. They must outlive it.
  NullDraws(const LearnedNull& null, const FilteredScores& scores, WildScores wild);

  /// P times the scores of kLanes null data sets. Safe to call from many threads.
  [[nodiscard]] CellLanes weights(const RandomKey& key) const;

  /// If not, the draws are Gaussian, as the errors of the data have been made.
  [[nodiscard]] bool reorders() const { return reorders_; }

  /// For each row, the variance that its scores have in these data sets.
  [[nodiscard]] const Vector& row_variances() const { return row_variances_; }

 private:
  [[nodiscard]] double pull_of(Index row, const Vector& variances) const;
  void stratify_by_row(const LearnedNull& null, std::span<const float> pool,
                       const Vector& variances);
  void stratify_by_variance(const LearnedNull& null, std::span<const float> pool,
                            const Vector& drawn);

  const FilteredScores& scores_;
  FieldSampler sampler_;
  std::vector<FieldSampler::Skew> skews_;
  bool reorders_ = true;
  Reordering reordering_;
  Vector row_variances_;
  std::vector<float> row_factors_;  ///< What makes up for each row's leverage.
};

}  // namespace gpscan
