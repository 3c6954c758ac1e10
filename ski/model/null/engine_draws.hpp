#pragma once

#include "ski/engines/gp_engine.hpp"
#include "ski/model/families/margins.hpp"
#include "ski/model/null/reordering.hpp"

namespace gpscan {

/// Null data sets of counts or measurements for the named searches: as NullDraws, but in the order
/// of a draw from an engine.
class EngineDraws {
 public:
  /// `scores` are the margins' after any taming. The engine must outlive it.
  EngineDraws(const Margins& margins, const Design& design, const Vector& scores,
              const GpEngine& engine);

  /// If not, the noise is drawn with the tails of the errors, which must then not be tamed.
  static bool reorders(const Margins& margins, const Covariance& covariance);

  /// P times the scores of kLanes null data sets.
  void draw_weights(const RandomKey& key, View<float> out) const;

 private:
  const GpEngine& engine_;
  Tails tails_;  ///< Of the noise, where the field is too smooth to be reordered.
  Reordering reordering_;
  Eigen::VectorXf noise_;  ///< For each observation, the noise that is added to the drawn signal.
};

}  // namespace gpscan
