#pragma once

#include <memory>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "gpscan/options.hpp"

namespace gpscan {

/// One term of a sum of kernels.
struct KernelTerm {
  std::string name;  ///< In plain words, such as "local" or "shared by all sites".
  double variance = 0;
  /// For each axis: infinite where the term is constant along it, 0 where it is uncorrelated.
  std::vector<double> lengthscale;
};

/// What was learned about one stream. Variances are in the stream's units for the Gaussian
/// family, and those of the normal scores for the others.
struct StreamFit {
  std::string name;
  std::string description;  ///< The model, in plain words.
  Family family = Family::gaussian;
  Kernel kernel = Kernel::rbf;  ///< `automatic` for a sum of kernels.
  double log_likelihood = 0;
  std::vector<double> lengthscale;  ///< Of the main term, for each axis.
  double signal_variance = 0;       ///< Of all terms together.
  double noise_variance = 0;
  std::vector<KernelTerm> terms;
};

/// Fitted hyperparameters. A model holds no data, so it also serves a later, longer data set with
/// the same axes and streams. Copies are cheap.
class Model {
 public:
  struct State;
  explicit Model(std::shared_ptr<const State> state) : state_(std::move(state)) {}

  [[nodiscard]] std::vector<StreamFit> streams() const;
  [[nodiscard]] const std::vector<std::string>& warnings() const;

  /// The model as versioned JSON. Reading it back gives the same bits.
  [[nodiscard]] std::string to_json() const;
  static Model from_json(std::string_view text);

  /// For the library's own use: State is not part of the interface.
  [[nodiscard]] const State& state() const { return *state_; }

 private:
  std::shared_ptr<const State> state_;
};

}  // namespace gpscan
