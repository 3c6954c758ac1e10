#include "ski/model/fit.hpp"

#include <utility>

#include "ski/model/describe.hpp"
#include "ski/model/fitting/fit_covariance.hpp"
#include "ski/model/mean/choose_mean.hpp"
#include "ski/model/scored_stream.hpp"

namespace gpscan {
namespace {

void fit_kernel(const Dataset& data, Observations observations, ModelOptions options,
                const RandomKey& key, Monitor& monitor, StreamState& state) {
  options.kernel = state.kernel;
  const ScoredStream stream(std::move(observations), data, state);
  const FitData scores{stream.observations.name,  stream.observations.points,
                       stream.scoring->scores(),  stream.open_columns(stream.design.x),
                       stream.observations.panel, stream.design.terms().site_levels};
  CovarianceFit found = fit_covariance(scores, options, key, monitor);
  state.field = {};
  state.covariance = std::move(found.covariance);
  state.log_likelihood = found.log_likelihood;
  state.description = describe_model(*stream.scoring, stream.design, state.covariance);
}

}  // namespace

bool fixes_hyperparameters(const ModelOptions& options) {
  return !options.lengthscale.empty() || options.signal_variance || options.noise_variance;
}

Model::State empty_model(const Dataset& data) {
  Model::State model;
  for (const Axis& axis : data.axes) model.axes.push_back({axis.name, axis.kind, {}});
  return model;
}

StreamState choose_form(const Dataset& data, const Observations& observations,
                        const ModelOptions& options) {
  StreamState state;
  state.name = observations.name;
  state.family = choose_family(options, observations);
  const bool implied = fixes_hyperparameters(options) && options.kernel == Kernel::automatic;
  state.kernel = implied ? Kernel::rbf : options.kernel;
  state.log_transform = options.log_transform;
  state.mean = choose_mean(options.mean, data, observations);
  return state;
}

Model::State fit_kernels(const Dataset& data, const Geometry& geometry, const ModelOptions& options,
                         std::uint64_t seed, Monitor& monitor) {
  Model::State model = empty_model(data);
  for (std::uint32_t s = 0; s < data.streams.size(); ++s) {
    Observations observations(data, geometry, s, options.log_transform);
    StreamState& state = model.streams.emplace_back(choose_form(data, observations, options));
    fit_kernel(data, std::move(observations), options, {.seed = seed, .stream = s}, monitor, state);
  }
  return model;
}

StreamState with_kernel(const Model::State& model, const Dataset& data, const Geometry& geometry,
                        std::uint32_t stream, Engine engine, std::uint64_t seed, Monitor& monitor) {
  StreamState state = model.stream_for(data, stream);
  if (!state.has_field()) return state;
  fit_kernel(data, {data, geometry, stream, state.log_transform}, {.engine = engine},
             {.seed = seed, .stream = stream}, monitor, state);
  return state;
}

}  // namespace gpscan
