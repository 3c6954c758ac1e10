#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "core/parallel.hpp"
#include "gpscan/gpscan.hpp"
#include "ski/engines/local_precision/halo_variance.hpp"
#include "ski/model/fit.hpp"
#include "ski/model/posterior.hpp"
#include "ski/model/scored_stream.hpp"

namespace gpscan {
namespace {

/// The points of `at`. One that is at the place of a site of `data` belongs to that site: the one
/// of its name, if several share the place. The others have the site -1.
Points locate(const Dataset& at, const Dataset& data, const Geometry& geometry) {
  const auto place = [&](const Dataset& in, Index point) {
    std::vector<double> x;
    x.reserve(geometry.space_axes.size());
    for (const int axis : geometry.space_axes) x.push_back(in.axes[axis].coordinates[point]);
    return x;
  };
  const auto name = [](const Dataset& in, Index point) {
    return in.sites.index.empty() ? std::string_view()
                                  : std::string_view(in.sites.names[in.sites.index[point]]);
  };
  Points points;
  points.time_axis = geometry.time_axis;
  points.x.resize(static_cast<Index>(at.size()), std::ssize(at.axes));
  for (int axis = 0; axis < points.dimensions(); ++axis) {
    std::ranges::copy(at.axes[axis].coordinates, points.x.col(axis).begin());
  }
  for (Index i = 0; i < points.size(); ++i) {
    const std::vector<double> here = place(at, i);
    const auto place_of = [&](Id p) { return place(data, p); };
    const auto first = std::ranges::lower_bound(geometry.site_point, here, {}, place_of);
    const auto last = std::ranges::upper_bound(geometry.site_point, here, {}, place_of);
    auto site = std::find_if(first, last, [&](Id p) { return name(data, p) == name(at, i); });
    if (last - first == 1 && (name(at, i).empty() || data.sites.index.empty())) site = first;
    points.site.push_back(site == last ? -1 : geometry.site[*site]);
  }
  return points;
}

Regressors regressors_at(const Dataset& at, const Points& points, const ScoredStream& stream) {
  const Design& design = stream.design;
  Regressors regressors{std::vector<Id>(points.size(), 0), design.columns_at(at),
                        Vector::Ones(points.size())};
  if (!at.exposure.empty()) {
    std::ranges::copy(at.exposure, regressors.exposure.begin());
  } else if (!design.exposure.isOnes(0)) {
    throw InputError("the data have an exposure, so the points to predict at need one too");
  }
  if (!design.terms().site_levels) return regressors;
  const std::vector<Id>& sites = stream.observations.points.site;
  for (Index i = 0; i < points.size(); ++i) {
    const auto found = std::ranges::lower_bound(sites, points.site[i]);
    regressors.group[i] =
        found != sites.end() && *found == points.site[i] ? design.group[found - sites.begin()] : -1;
  }
  return regressors;
}

// Site levels are taken as estimated, and their doubt is added to the variance.
StreamPrediction predict_stream(const ScoredStream& stream, const Dataset& at, const Points& points,
                                Problem problem, Engine engine) {
  problem.covariance.site_levels = false;
  const Posterior posterior(problem, engine, stream.scoring->scores(),
                            stream.open_columns(stream.design.x));
  const Regressors regressors = regressors_at(at, points, stream);
  const Matrix columns = stream.open_columns(regressors.x);
  const Vector mean = posterior.mean_at(points, columns);
  const Vector variance =
      halo_variance(posterior.engine(), points) + posterior.coefficient_variance(points, columns);

  const double unknown_level = stream.scoring->level_variance();
  const auto level_doubt = [&](Id group) {
    if (!stream.design.terms().site_levels) return 0.0;
    if (group < 0) return unknown_level;
    return problem.covariance.noise() /
           static_cast<double>(stream.design.rows(stream.design.x, group).rows());
  };
  StreamPrediction prediction{stream.observations.name, std::vector<double>(at.size()),
                              std::vector<double>(at.size())};
  parallel_each(points.size(), [&](Index i) {
    const Moments score{mean[i], std::sqrt(variance[i] + level_doubt(regressors.group[i]))};
    const Moments value = stream.scoring->moments(regressors, i, score);
    prediction.mean[i] = value.mean;
    prediction.sd[i] = value.sd;
  });
  if (const auto strangers = std::ranges::count(regressors.group, -1); strangers > 0) {
    problem.monitor.warn(
        fmt::format("{} of the points are at no site that has values of '{}', so they get the "
                    "average of the sites' levels. To "
                    "interpolate between sites, fit with ‹mean=constant›.",
                    strangers, prediction.name));
  }
  return prediction;
}

}  // namespace

Prediction predict(const Dataset& data, const Model& model, const Dataset& at,
                   const Options& options) {
  Prediction prediction;
  with_threads(options.run.threads, [&] {
    validate(at);
    model.state().check_axes(data);
    model.state().check_axes(at);
    const Geometry geometry(data);
    const Points points = locate(at, data, geometry);
    Monitor monitor(options.run);
    for (std::uint32_t s = 0; s < data.streams.size(); ++s) {
      const StreamState state = with_kernel(model.state(), data, geometry, s, options.model.engine,
                                            options.run.seed, monitor);
      const ScoredStream stream({data, geometry, s, state.log_transform}, data, state);
      const Problem problem{stream.observations.points,
                            state.covariance,
                            {.seed = options.run.seed, .stream = s},
                            monitor};
      prediction.streams.push_back(
          predict_stream(stream, at, points, problem, options.model.engine));
    }
    prediction.warnings = monitor.warnings();
  });
  return prediction;
}

}  // namespace gpscan
