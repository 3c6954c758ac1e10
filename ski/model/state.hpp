#pragma once

#include <string>
#include <vector>

#include "core/covariance.hpp"
#include "gpscan/model.hpp"
#include "ski/field/component.hpp"
#include "ski/model/mean/design.hpp"

namespace gpscan {

/// What a model keeps of one stream. Levels, rates and scales are estimated from the data at hand.
struct StreamState {
  std::string name;
  std::string description;
  Family family = Family::gaussian;
  Kernel kernel = Kernel::rbf;
  bool log_transform = false;
  MeanTerms mean;
  Covariance
      covariance;  ///< The kernel of the named searches and of prediction, unless there is a field.
  Field field;     ///< That of the default scan.
  double log_likelihood = 0;

  [[nodiscard]] bool has_field() const { return !field.unit.empty(); }
  [[nodiscard]] StreamFit summary(const std::vector<Axis>& axes) const;
};

struct Model::State {
  std::vector<Axis> axes;  ///< Without coordinates.
  std::vector<StreamState> streams;
  std::vector<std::string> warnings;

  /// Throws InputError unless `data` has the same kinds of axes.
  void check_axes(const Dataset& data) const;

  /// The model of a stream of `data`, found by its name. Throws InputError if there is none.
  [[nodiscard]] const StreamState& stream_for(const Dataset& data, Index stream) const;
};

}  // namespace gpscan
