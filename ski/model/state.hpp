#pragma once

#include <string>
#include <vector>

#include "gpscan/dataset.hpp"
#include "gpscan/model.hpp"
#include "ski/kernel/covariance.hpp"
#include "ski/marginal/design.hpp"

namespace gpscan {

/// What a model keeps of one stream. Levels, rates and scales are estimated from the data at hand.
struct StreamState {
  std::string name;
  std::string description;
  Family family = Family::gaussian;
  Kernel kernel = Kernel::rbf;
  bool log_transform = false;
  MeanTerms mean;
  std::vector<TimeSpan> exclude;
  Covariance covariance;
  double log_likelihood = 0;
  /// Periods that the area's series does not learn from, and its windows lie in. Never saved.
  std::optional<TimeSpan> area_forecast = {};

  [[nodiscard]] StreamFit summary(Index axes) const;
};

struct Model::State {
  std::vector<Axis> axes;  ///< Without coordinates.
  std::vector<StreamState> streams;
  std::vector<std::string> warnings;

  /// Throws InputError unless `data` has the same kinds of axes.
  void check_axes(const Dataset& data) const;

  /// The model of a stream of `data`, found by its name, with what `options` exclude besides.
  /// Throws InputError if there is none.
  [[nodiscard]] StreamState stream_for(const Dataset& data, Index stream,
                                       const ModelOptions& options) const;
};

}  // namespace gpscan
