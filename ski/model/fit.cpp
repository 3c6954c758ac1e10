#include <utility>

#include "core/parallel.hpp"
#include "gpscan/gpscan.hpp"
#include "ski/model/describe.hpp"
#include "ski/model/fitting/fit_covariance.hpp"
#include "ski/model/mean/choose_mean.hpp"
#include "ski/model/scored_stream.hpp"
#include "ski/stream_model.hpp"

namespace gpscan {
namespace {

/// A robust scoring has its outliers clipped and its anomalous runs left out.
FitData fit_data(const ScoredStream& stream) {
  const Observations& observations = stream.observations;
  FitData data{observations.name,        observations.points,
               stream.scoring->scores(), stream.open_columns(stream.design.x),
               observations.panel,       stream.design.terms().site_levels};
  if (const RobustScoring* robust = stream.robust()) {
    std::vector<Id> rows = all_rows(observations.size());
    std::erase_if(rows, [&](Id i) { return robust->usable()[i] == 0; });
    data.points = observations.points.subset(rows);
    data.values = robust->scores()(rows).cwiseMin(robust->limit()).cwiseMax(-robust->limit());
    data.design.resize(std::ssize(rows), 0);
  }
  return data;
}

StreamState fit_stream(const Dataset& data, Observations observations, ModelOptions options,
                       const RandomKey& key, Monitor& monitor) {
  const bool fixed =
      !options.lengthscale.empty() || options.signal_variance || options.noise_variance;
  if (fixed && options.kernel == Kernel::automatic) options.kernel = Kernel::rbf;
  StreamState state;
  state.name = observations.name;
  state.family = choose_family(options, observations);
  state.kernel = options.kernel;
  state.log_transform = options.log_transform;
  state.mean = choose_mean(options.mean, data, observations);

  const ScoredStream stream(std::move(observations), data, state);
  CovarianceFit found = fit_covariance(fit_data(stream), options, key, monitor);
  state.covariance = std::move(found.covariance);
  state.log_likelihood = found.log_likelihood;
  state.description = describe_model(*stream.scoring, stream.design, state.covariance);
  return state;
}

}  // namespace

Model fit(const Dataset& data, const Options& options) {
  auto state = std::make_shared<Model::State>();
  with_threads(options.run.threads, [&] {
    const Geometry geometry(data);
    check_model_options(data, geometry, options.model);
    Monitor monitor(options.run);
    for (const Axis& axis : data.axes) state->axes.push_back({axis.name, axis.kind, {}});
    state->streams.resize(data.streams.size());
    for (std::uint32_t s = 0; s < data.streams.size(); ++s) {
      state->streams[s] =
          fit_stream(data, {data, geometry, s, options.model.log_transform}, options.model,
                     {.seed = options.run.seed, .stream = s}, monitor);
    }
    state->warnings = monitor.warnings();
  });
  return Model(std::move(state));
}

}  // namespace gpscan
