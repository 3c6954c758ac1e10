#include "ski/model/fit.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <numbers>

#include "core/parallel.hpp"
#include "core/resources.hpp"
#include "core/wording.hpp"
#include "gpscan/gpscan.hpp"
#include "ski/engines/kronecker_engine.hpp"
#include "ski/fit/fit_covariance.hpp"
#include "ski/marginal/choose_mean.hpp"
#include "ski/marginal/family.hpp"

namespace gpscan {
namespace {

/// With fewer sites in the average period, what the area shares cannot be told from what one does.
constexpr double kFewestSitesInArea = 3.5;

std::string in_prose(std::vector<std::string> items) {
  const std::string last = items.back();
  items.pop_back();
  return items.empty() ? last : joined(items, ", ") + " and " + last;
}

std::string describe_mean(const Stream& stream, const MeanTerms& mean) {
  std::vector<std::string> parts;
  if (mean.level)
    parts.emplace_back(stream.design.groups() > 1 ? "a level for each site" : "one level");
  if (mean.slopes) parts.emplace_back("a slope in space");
  if (mean.trend) parts.emplace_back("a trend");
  if (mean.weekday) parts.emplace_back("the day of the week");
  if (mean.hour) parts.emplace_back("the hour of the day");
  if (mean.season) parts.emplace_back("the season");
  for (const std::string& name : mean.covariates) parts.push_back("the covariate '" + name + "'");
  if (mean.period_levels) parts.emplace_back("a level for each period");
  for (const std::string& cycle : stream.margins.baseline().notable_cycles())
    parts.push_back("each site's own " + cycle);
  return parts.empty() ? "The mean is zero."
                       : "The normal pattern takes in " + in_prose(parts) + ".";
}

std::string describe_covariance(const Covariance& covariance) {
  double shared = 0;
  double own = 0;
  for (const Component& component : covariance.components) {
    if (!component.is_white()) (component.same_site ? own : shared) += component.variance;
  }
  std::vector<std::string> parts;
  for (const auto& [variance, words] :
       {std::pair(shared, "shared with neighbors"), std::pair(own, "a site's own drift")}) {
    const double percent = 100 * variance / (covariance.signal() + covariance.noise);
    if (percent >= 1) parts.push_back(fmt::format("{:.0f}% is {}", percent, words));
  }
  return parts.empty() ? "Departures from it are all but independent."
                       : "Of the variance around it, " + in_prose(parts) + ".";
}

StreamState choose_form(const Layout& layout, Index stream, const ModelOptions& options,
                        Monitor& monitor) {
  const Observations observations(layout.data, layout.geometry, stream, options.log_transform);
  const bool fixed =
      !options.lengthscale.empty() || options.signal_variance || options.noise_variance;
  StreamState state;
  state.name = observations.name;
  state.family = choose_family(options, observations);
  state.kernel = fixed && options.kernel == Kernel::automatic ? Kernel::rbf : options.kernel;
  state.log_transform = options.log_transform;
  state.exclude = options.exclude;
  state.mean = choose_mean(options.mean, layout.data, observations);
  state.mean.period_levels = options.mean == Mean::automatic && state.family != Family::gaussian &&
                             layout.panel.periods > 1 &&
                             static_cast<double>(layout.geometry.sites()) >= kFewestSitesInArea &&
                             static_cast<double>(observations.size()) >=
                                 kFewestSitesInArea * static_cast<double>(layout.panel.periods);
  if (state.family == Family::gaussian && !options.log_transform &&
      choose_family({}, observations) == Family::counts) {
    monitor.warn(fmt::format(
        "'{}' looks like counts, whose variance grows with their mean. The Gaussian family has one "
        "variance for all, so p-values may be too small; try ‹family=counts›.",
        state.name));
  }
  return state;
}

/// The exact likelihood at the best mean, where the covariance is a Kronecker product. The fit's
/// own is an estimate from a sample, unless the data are small.
std::optional<double> lattice_likelihood(const FitData& data, const Covariance& covariance) {
  if (data.family != Family::gaussian || data.sampling.observations() <= kMostFinishedExactly)
    return std::nullopt;
  const auto engine = kronecker_engine({data.sampling, covariance, data.mean, true}, false);
  const std::optional<double> determinant = engine ? engine->log_determinant() : std::nullopt;
  if (!determinant) return std::nullopt;
  const double squares = data.scores.dot(engine->solve(data.scores, data.mean, 0).x);
  return -(squares + *determinant +
           static_cast<double>(data.scores.size()) * std::log(2 * std::numbers::pi)) /
         2;
}

void fit_stream(const Stream& stream, ModelOptions options, Monitor& monitor, StreamState& state) {
  Sampling learned = stream.sampling;
  Vector scores = stream.on_cells(stream.margins.scores);
  for (Index i = 0; i < stream.size(); ++i) {
    if (!stream.margins.baseline().sample().learns_from(i))
      scores[stream.cell[i]] = learned.present[stream.cell[i]] = 0;
  }
  // A resistant level is no mean, and what it leaves of a site would pass for a lasting pattern.
  if (state.family != Family::gaussian && state.mean.site_levels) {
    const MeanSpace levels(learned, stream.row_groups(), Matrix(scores.size(), 0));
    const Vector winsorized = scores.cwiseMax(-kLevelLimit).cwiseMin(kLevelLimit);
    scores += levels.residual(winsorized) - winsorized;
  }
  options.kernel = state.kernel;
  const MeanSpace mean = stream.mean_space(learned);
  const FitData data = {
      learned, scores, mean, state.family, stream.least_noise, state.mean.site_levels};
  CovarianceFit found = fit_covariance(data, options, monitor);
  if (found.at_least_noise && state.family == Family::gaussian) {
    monitor.warn(fmt::format(
        "the noise variance of '{}' is at its lower bound, {:.3g}; give ‹noise_variance› for less",
        state.name, found.covariance.noise));
  }
  state.covariance = std::move(found.covariance);
  state.log_likelihood = lattice_likelihood(data, state.covariance).value_or(found.log_likelihood);
  state.description =
      fmt::format("{}. {} {}", stream.margins.description(), describe_mean(stream, state.mean),
                  describe_covariance(state.covariance));
}

}  // namespace

Model::State fit_model(const Layout& layout, const ModelOptions& options, Monitor& monitor) {
  Model::State model;
  for (const Axis& axis : layout.data.axes) model.axes.push_back({axis.name, axis.kind, {}});
  for (Index s = 0; s < std::ssize(layout.data.streams); ++s) {
    StreamState& state = model.streams.emplace_back(choose_form(layout, s, options, monitor));
    fit_stream(Stream(layout, s, state), options, monitor, state);
  }
  model.warnings = monitor.warnings();
  return model;
}

Model checked_fit(const Layout& layout, const Options& options) {
  check_model_options(layout.data, layout.geometry, options.model);
  require_memory(model_memory(layout.data, layout.geometry, options.model, 0), "the fit",
                 "use larger cells or periods, or a shorter span of time");
  Monitor monitor(options.run);
  return Model(std::make_shared<Model::State>(fit_model(layout, options.model, monitor)));
}

Model fit(const Dataset& data, const Options& options) {
  std::optional<Model> model;
  with_threads(options.run.threads, [&] { model = checked_fit(Layout(data), options); });
  return *model;
}

}  // namespace gpscan
