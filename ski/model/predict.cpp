#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "core/calendar.hpp"
#include "core/parallel.hpp"
#include "gpscan/gpscan.hpp"
#include "ski/model/fit.hpp"
#include "ski/model/posterior.hpp"

namespace gpscan {
namespace {

/// With fewer sites, a new place gets their average level.
constexpr Index kFewestSitesToInterpolate = 8;

/// The variance of a mean's coefficient is needed to a percent or so.
constexpr double kCoefficientTolerance = 0.1;

/// The points of `at`. One that is at the place of a site of the data belongs to that site: the one
/// of its name, if several share the place.
Targets locate(const Dataset& at, const Layout& layout) {
  const Dataset& data = layout.data;
  const Geometry& geometry = layout.geometry;
  const auto name = [](const Dataset& in, Index point) {
    return in.sites.index.empty() ? std::string_view()
                                  : std::string_view(in.sites.names[in.sites.index[point]]);
  };
  Targets targets = {Block<double>(at.size(), at.axes.size()), {}};
  for (Index i = 0; i < targets.size(); ++i) {
    for (Index axis = 0; axis < targets.x.cols(); ++axis)
      targets.x(i, axis) = at.axes[axis].coordinates[i];
    const auto side_of = [&](Id point) {
      for (const int axis : geometry.space_axes) {
        const double own = data.axes[axis].coordinates[point];
        if (own != targets.x(i, axis)) return own < targets.x(i, axis) ? -1 : 1;
      }
      return 0;
    };
    const auto here = std::ranges::equal_range(geometry.site_point, 0, {}, side_of);
    auto site = std::ranges::find_if(here, [&](Id p) { return name(data, p) == name(at, i); });
    if (here.size() == 1 && (name(at, i).empty() || data.sites.index.empty())) site = here.begin();
    targets.site.push_back(site == here.end() ? -1 : geometry.site[*site]);
  }
  return targets;
}

StreamPrediction predict_stream(const Layout& layout, Index index, const StreamState& state,
                                const Dataset& at, Engine wanted, Monitor& monitor);

/// The points of `at` on some of its axes.
Dataset on_axes(const Dataset& at, std::span<const int> axes, std::span<const Id> points) {
  Dataset part;
  for (const int axis : axes) {
    Axis& own = part.axes.emplace_back(Axis{at.axes[axis].name, at.axes[axis].kind, {}});
    for (const Id point : points) own.coordinates.push_back(at.axes[axis].coordinates[point]);
  }
  return part;
}

/// The baseline at the targets, on the scale of the link, with the variance that its levels leave.
class TargetBaseline {
 public:
  TargetBaseline(const Stream& stream, const Dataset& at, const Targets& targets, MeanFit terms)
      : columns(stream.design.columns_at(at)),
        group(targets.size(), 0),
        link(Vector::Zero(targets.size())),
        variance(link),
        stream_(stream),
        at_(at),
        terms_(stream.design.terms().period_levels ? stream.design.timeless(std::move(terms))
                                                   : std::move(terms)) {
    const std::vector<Id>& sites = stream.observations.points.site;
    for (Index i = 0; i < targets.size() && stream.design.terms().site_levels; ++i) {
      const auto found = std::ranges::lower_bound(sites, targets.site[i]);
      group[i] = found != sites.end() && *found == targets.site[i]
                     ? stream.design.group[found - sites.begin()]
                     : -1;
    }
    for (Index i = 0; i < targets.size(); ++i) {
      link[i] =
          columns.row(i).dot(terms_.coefficients) + (group[i] < 0 ? 0 : terms_.levels[group[i]]);
    }
  }

  /// A new place gets its level from a Gaussian process of the sites' levels.
  void add_levels_of_new_places(Monitor& monitor) {
    std::vector<Id> strangers = all_rows(link.size());
    std::erase_if(strangers, [&](Id i) { return group[i] >= 0; });
    if (strangers.empty()) return;
    monitor.warn(
        fmt::format("{} of the points are at no site that has values of '{}', so their levels are "
                    "interpolated from those of the sites",
                    strangers.size(), stream_.observations.name));
    Vector levels = terms_.levels;
    // A site without cases has no rate to tell, only that it is low.
    if (stream_.family == Family::counts) levels = levels.cwiseMax(levels.maxCoeff() - 8);
    const double spread = (levels.array() - levels.mean()).square().mean();
    if (levels.size() < kFewestSitesToInterpolate || spread == 0) {
      link(strangers).array() += levels.mean();
      variance(strangers).array() += spread;
      return;
    }
    std::vector<Id> points(levels.size());
    for (Index g = 0; g < levels.size(); ++g)
      points[g] = stream_.observations.index[stream_.design.start(g)];
    const std::vector<int>& axes = stream_.layout.geometry.space_axes;
    Dataset sites = on_axes(stream_.layout.data, axes, points);
    sites.streams = {{"", {levels.begin(), levels.end()}}};
    const Layout layout(sites);
    Monitor unseen;
    const Model::State model =
        fit_model(layout, {.family = Family::gaussian, .mean = Mean::constant}, unseen);
    const StreamPrediction found =
        predict_stream(layout, 0, model.streams.front(), on_axes(at_, axes, strangers), {}, unseen);
    for (std::size_t s = 0; s < strangers.size(); ++s) {
      link[strangers[s]] += found.mean[s];
      variance[strangers[s]] += found.sd[s] * found.sd[s];
    }
  }

  /// A period of the data has its own level, and another time gets one from the area's series.
  void add_levels_of_periods(const StreamState& state) {
    const Baseline& baseline = stream_.margins.baseline();
    const Area area(stream_, baseline, {.exclude = state.exclude});
    const Geometry& geometry = stream_.layout.geometry;
    const Axis& time = at_.axes[geometry.time_axis];
    std::vector<char> is_seen(geometry.periods(), 0);
    for (const Id t : stream_.periods.of) is_seen[t] = 1;
    std::vector<Id> others;
    for (Id i = 0; i < link.size(); ++i) {
      link[i] += baseline.trend_at(group[i], time.coordinates[i]);
      if (time.kind != AxisKind::time)
        link[i] += baseline.cycles_at(group[i], to_days(time.coordinates[i], time.kind));
      const auto found = std::ranges::lower_bound(geometry.times, time.coordinates[i]);
      const auto t = static_cast<Id>(found - geometry.times.begin());
      if (found == geometry.times.end() || *found != time.coordinates[i] || is_seen[t] == 0) {
        others.push_back(i);
      } else {
        link[i] += area.levels()[t] + baseline.loading_term(group[i], t);
      }
    }
    if (others.empty()) return;
    if (!area.has_model()) {
      link(others).array() += area.levels().mean();
      variance(others).array() += (area.levels().array() - area.levels().mean()).square().mean();
      return;
    }
    Dataset times = on_axes(at_, {&geometry.time_axis, 1}, others);
    if (baseline.counts())
      times.exposure.assign(others.size(), median(area.layout().data.exposure));
    Monitor unseen;
    const StreamPrediction found =
        predict_stream(area.layout(), 0, area.model().streams.front(), times, {}, unseen);
    for (std::size_t s = 0; s < others.size(); ++s) {
      const double mean = found.mean[s];
      const double squared = found.sd[s] * found.sd[s];
      link[others[s]] += baseline.counts() ? std::log(mean / times.exposure[s]) : mean;
      variance[others[s]] +=
          baseline.counts() ? std::max(0.0, squared - mean) / (mean * mean) : squared;
    }
  }

  Matrix columns;
  std::vector<Id> group;  ///< -1 at a new place.
  Vector link;
  Vector variance;

 private:
  const Stream& stream_;
  const Dataset& at_;
  MeanFit terms_;
};

/// The columns of a Gaussian family's mean whose coefficients are in doubt, with a level for all.
Matrix doubtful_columns(const Stream& stream, const Matrix& x) {
  if (stream.family != Family::gaussian) return Matrix(x.rows(), 0);
  if (!stream.design.terms().level || stream.design.groups() > 1) return x;
  Matrix all = Matrix::Ones(x.rows(), x.cols() + 1);
  all.leftCols(x.cols()) = x;
  return all;
}

/// What that doubt adds to each target's variance, as in universal kriging.
Vector coefficient_variance(const GpEngine& engine, const Matrix& columns,
                            const Matrix& unexplained) {
  if (columns.cols() == 0) return Vector::Zero(unexplained.rows());
  Matrix solved(columns.rows(), columns.cols());
  for (Index c = 0; c < columns.cols(); ++c)
    solved.col(c) = engine.solve(columns.col(c), {}, kCoefficientTolerance).x;
  Matrix product(columns.rows(), columns.cols());
  for (Index c = 0; c < columns.cols(); ++c) product.col(c) = engine.multiply(solved.col(c));
  // In this form X'inverse(K)X is symmetric, and its error is the square of the solves'.
  const Matrix cross = columns.transpose() * solved;
  const Matrix information = cross + cross.transpose() - solved.transpose() * product;
  return (unexplained * pseudo_inverse_root(information)).rowwise().squaredNorm();
}

/// The mean and the variance of a measurement whose score has these, by Gauss and Hermite's rule.
std::pair<double, double> measured_moments(const Margins& margins, double baseline, double scale,
                                           double score, double sd) {
  const Eigen::Array<double, 5, 1> nodes{-2.8569700138728056, -1.3556261799742659, 0,
                                         1.3556261799742659, 2.8569700138728056};
  const Eigen::Array<double, 5, 1> weights{0.011257411327720689, 0.22207592200561265, 8.0 / 15,
                                           0.22207592200561265, 0.011257411327720689};
  const auto values =
      nodes.unaryExpr([&](double x) { return margins.expected(baseline, scale, score + sd * x); })
          .eval();
  const double mean = (weights * values).sum();
  return {mean, (weights * (values - mean).square()).sum()};
}

StreamPrediction predict_stream(const Layout& layout, Index index, const StreamState& state,
                                const Dataset& at, Engine wanted, Monitor& monitor) {
  const Stream stream(layout, index, state);
  const Margins& margins = stream.margins;
  const Design& design = stream.design;
  const bool counts = state.family == Family::counts;
  if (at.exposure.empty() && !design.exposure.isOnes(0))
    throw InputError("the data have an exposure, so the points to predict at need one too");
  const Targets targets = locate(at, layout);
  const MeanSpace mean = stream.mean_space(stream.sampling);
  const auto engine =
      make_engine({stream.sampling, state.covariance, mean}, wanted, monitor, targets);
  const Vector scores = stream.on_cells(margins.scores);
  const Solution solution = engine->solve(scores, mean, kDataTolerance);
  check_converged(solution, state.name, monitor);

  MeanFit terms = margins.baseline().terms;
  if (mean.rank() > 0) {
    const MeanSpace::Fit rest = mean.fit(scores - engine->multiply(solution.x));
    terms.levels.head(rest.levels.size()) += rest.levels;
    terms.coefficients += rest.coefficients;
  }
  TargetBaseline baseline(stream, at, targets, std::move(terms));
  baseline.add_levels_of_new_places(monitor);
  if (design.terms().period_levels) baseline.add_levels_of_periods(state);

  std::vector<float> loading(targets.size(), 1);
  std::vector<double> noise(targets.size(), state.covariance.noise);
  Vector usual = baseline.link;
  for (Index i = 0; i < targets.size(); ++i) {
    if (counts) usual[i] = std::exp(usual[i]) * (at.exposure.empty() ? 1 : at.exposure[i]);
    if (design.terms().site_levels && baseline.group[i] >= 0) {
      const Index first = design.start(baseline.group[i]);
      const Index row = stream.cell[first] / layout.panel.periods;
      loading[i] = stream.sampling.loading[row];
      // The site's level was estimated from this noise too.
      noise[i] *= stream.sampling.noise_share[row] *
                  (1 + 1 / static_cast<double>(design.start(baseline.group[i] + 1) - first));
    } else if (counts) {
      loading[i] = static_cast<float>(margins.count_scores().moments(usual[i]).gain /
                                      stream.gain_of_unit_loading);
    }
  }
  const Matrix own_columns = doubtful_columns(stream, design.x);
  Matrix columns = Matrix::Zero(layout.panel.cells(), own_columns.cols());
  columns(stream.cell, Eigen::indexing::all) = own_columns;
  FieldMoments field = engine->predict(solution.x, targets, loading, columns);
  field.variance += coefficient_variance(*engine, columns,
                                         doubtful_columns(stream, baseline.columns) - field.kriged);

  StreamPrediction prediction{state.name, std::vector<double>(at.size()),
                              std::vector<double>(at.size())};
  for (Index i = 0; i < targets.size(); ++i) {
    const double scale = margins.site_scale(baseline.group[i]);
    const double of_score = std::max(0.0, field.variance[i]) + noise[i];
    double expected = margins.expected(usual[i], scale, field.mean[i]);
    double variance = 0;
    if (counts) {
      const Dispersion& dispersion = margins.baseline().dispersion;
      variance =
          std::max(expected, expected * dispersion.over_mean(expected) * scale * scale * of_score /
                                 margins.count_scores().moments(usual[i]).variance);
    } else {
      std::tie(expected, variance) =
          measured_moments(margins, usual[i], scale, field.mean[i], std::sqrt(of_score));
    }
    const double slope = counts || state.log_transform ? expected : 1;
    prediction.mean[i] = expected;
    prediction.sd[i] = std::sqrt(variance + slope * slope * baseline.variance[i]);
  }
  return prediction;
}

Prediction predict_streams(const Layout& layout, const Model& model, const Dataset& at,
                           const Options& options) {
  const Dataset& data = layout.data;
  validate(at);
  model.state().check_axes(at);
  Monitor monitor(options.run);
  Prediction prediction;
  for (Index s = 0; s < std::ssize(data.streams); ++s) {
    monitor.progress("predict", s, std::ssize(data.streams));
    prediction.streams.push_back(predict_stream(layout, s,
                                                model.state().stream_for(data, s, options.model),
                                                at, options.model.engine, monitor));
  }
  prediction.warnings = monitor.warnings();
  return prediction;
}

}  // namespace

Prediction predict(const Dataset& data, const Model& model, const Dataset& at,
                   const Options& options) {
  Prediction prediction;
  with_threads(options.run.threads, [&] {
    model.state().check_axes(data);
    prediction = predict_streams(Layout(data), model, at, options);
  });
  return prediction;
}

std::pair<Model, Prediction> fit_and_predict(const Dataset& data, const Dataset& at,
                                             const Options& options) {
  std::optional<std::pair<Model, Prediction>> both;
  with_threads(options.run.threads, [&] {
    const Layout layout(data);
    const Model model = checked_fit(layout, options);
    both.emplace(model, predict_streams(layout, model, at, options));
  });
  return std::move(*both);
}

}  // namespace gpscan
