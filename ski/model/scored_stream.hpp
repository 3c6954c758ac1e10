#pragma once

#include <memory>

#include "ski/model/families/margins.hpp"
#include "ski/model/state.hpp"

namespace gpscan {

/// A stream on the scale that its Gaussian process works on.
struct ScoredStream {
  /// Of `state`, it uses the family and the mean. Throws InputError if the values do not suit them.
  ScoredStream(Observations observed, const Dataset& data, const StreamState& state);
  ScoredStream(const ScoredStream&) = delete;
  ScoredStream& operator=(const ScoredStream&) = delete;

  /// The scoring, unless the family is Gaussian.
  [[nodiscard]] const Margins* margins() const {
    return dynamic_cast<const Margins*>(scoring.get());
  }

  /// The columns whose coefficients are left to the Gaussian process, for regressors `x`. Margins
  /// leave none.
  [[nodiscard]] Matrix open_columns(const Matrix& x) const;

  Observations observations;
  Design design;
  std::unique_ptr<Scoring> scoring;
};

}  // namespace gpscan
