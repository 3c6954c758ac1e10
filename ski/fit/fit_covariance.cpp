#include "ski/fit/fit_covariance.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "ski/engines/gp_engine.hpp"
#include "ski/fit/scoring.hpp"

namespace gpscan {
namespace {

/// The observations that choose a shape, that find the maximum, and that finish the fit. The last
/// give the hyperparameters to a few percent, and their error then costs no visible power.
constexpr Index kPilotSize = 1500;
constexpr Index kMainSize = 8000;
constexpr Index kFinalSize = 50000;

/// Huge data lend the last sample one in so many, which is a small part of the time of their scan.
constexpr Index kObservationsForSampled = 8;

/// Lengthscales lie between this share of the spacing and so many times the extent.
constexpr double kShortestInSpacing = 0.1;
constexpr double kLongestInExtent = 20;

/// The least noise, as a share of the data's variance, that dense and other algebra can solve with.
constexpr double kLeastDenseNoise = 1e-6;
constexpr double kLeastNoise = 1e-4;

/// The local component starts at so many spacings, and the wide one at so many times the local one.
constexpr double kLocalStart = 2;
constexpr double kWideStart = 5;

/// A component with less of the variance than this share changes no result, and only costs time.
constexpr double kNegligibleShare = 1e-3;

/// A gain in log-likelihood that is well within chance.
constexpr double kSettledGain = 0.2;

class Fitter {
 public:
  Fitter(const FitData& data, const ModelOptions& options, Monitor& monitor)
      : data_(data),
        panel_(data.sampling.panel),
        options_(options),
        monitor_(monitor),
        observations_(data.sampling.observations()),
        // The mean's fit has taken some of the variance.
        scores_(data.scores * std::sqrt(static_cast<double>(observations_) /
                                        std::max<double>(1, observations_ - data.mean.rank()))),
        variance_(std::max(1e-12, scores_.squaredNorm() / static_cast<double>(observations_))),
        exact_(data.family == Family::gaussian && observations_ <= kMostFinishedExactly &&
               is_dense(options.engine, observations_, true)) {}

  CovarianceFit fit() {
    Covariance covariance = pilot_fit();
    const auto refine = [&](Index size, int steps) {
      const SampledLikelihood sample = sample_for(covariance, size);
      const double value = maximize(reporting(sample), covariance, parameters_of(covariance, false),
                                    steps, kSettledGain);
      return value * static_cast<double>(observations_) / sample.size();
    };
    if (is_automatic()) add_components(covariance);
    double value = refine(kMainSize, 20);
    if (is_automatic()) {
      std::erase_if(covariance.components, [&](const Component& component) {
        return component.variance < kNegligibleShare * (covariance.noise + variance_);
      });
    }
    if (observations_ > 2 * kMainSize)
      value = refine(std::max(kFinalSize, observations_ / kObservationsForSampled), 2);
    if (exact_) {
      const auto exact = [&](const Covariance& at, const std::vector<Parameter>& parameters) {
        monitor_.progress("fit", 0, 0);
        return dense_likelihood(data_.sampling, data_.scores, data_.mean, at, parameters);
      };
      value = is_automatic()
                  ? maximize(exact, covariance, parameters_of(covariance, true), 5, 0.05)
                  : maximize(exact, covariance, parameters_of(covariance, true), 40, 1e-6);
    }
    const bool at_least = !options_.noise_variance && covariance.noise < 1.1 * least_noise(exact_);
    return {std::move(covariance), value, at_least};
  }

 private:
  [[nodiscard]] bool is_automatic() const { return options_.kernel == Kernel::automatic; }

  [[nodiscard]] double least_noise(bool exact) const {
    return std::max(data_.least_noise, (exact ? kLeastDenseNoise : kLeastNoise) * variance_);
  }

  [[nodiscard]] SampledLikelihood sample_for(const Covariance& covariance, Index size) const {
    const Vector metric = covariance.typical_lengthscales(panel_.unit);
    return {data_.sampling, scores_, sampled_parents(data_.sampling, metric, kParentsInPlane, size),
            data_.family != Family::gaussian};
  }

  [[nodiscard]] LikelihoodOf reporting(const SampledLikelihood& sample) const {
    return [&](const Covariance& at, const std::vector<Parameter>& parameters) {
      monitor_.progress("fit", 0, 0);
      return sample(at, parameters);
    };
  }

  /// Infinite on an axis with one value.
  [[nodiscard]] Vector starting_lengthscales() const {
    Vector lengths = kLocalStart * panel_.unit;
    const std::vector<double>& given = options_.lengthscale;
    for (int axis = 0; axis < lengths.size(); ++axis) {
      if (is_automatic() && panel_.extent(axis) == 0) lengths[axis] = HUGE_VAL;
      if (!given.empty()) lengths[axis] = given[given.size() == 1 ? 0 : axis];
    }
    return lengths;
  }

  /// One component, of the shape that fits best.
  [[nodiscard]] Covariance pilot_fit() const {
    if (options_.kernel == Kernel::none)
      return {{}, options_.noise_variance.value_or(std::max(data_.least_noise, variance_))};
    const SampledLikelihood sample = sample_for({}, kPilotSize);
    const std::vector<Kernel> shapes =
        is_automatic() ? std::vector{Kernel::matern32, Kernel::matern12, Kernel::rbf}
                       : std::vector{options_.kernel};
    Covariance best = {
        {Covariance::space_time("local", options_.signal_variance.value_or(variance_ / 2),
                                shapes.front(), starting_lengthscales(), panel_.time_axis)},
        options_.noise_variance.value_or(std::max(data_.least_noise, variance_ / 2))};
    const Covariance* start = &best;
    Covariance middling;
    double highest = -HUGE_VAL;
    for (const Kernel shape : shapes) {
      Covariance covariance = *start;
      for (Factor& factor : covariance.components.front().factors) factor.shape = shape;
      const double value = maximize(reporting(sample), covariance, parameters_of(covariance, false),
                                    start == &best ? 15 : 6, kSettledGain);
      if (start == &best) start = &(middling = covariance);
      if (value <= highest) continue;
      highest = value;
      best = std::move(covariance);
    }
    return best;
  }

  void add_components(Covariance& covariance) const {
    const Component local = covariance.components.front();
    const double variance = std::max(local.variance, variance_ / 10) / 5;
    const Kernel shape = local.factors.empty() ? Kernel::rbf : local.factors.front().shape;
    const auto add = [&](const char* name, const Vector& lengths, bool same_site) {
      covariance.components.push_back(Covariance::space_time(
          name, variance, same_site ? Kernel::matern32 : shape, lengths, panel_.time_axis));
      covariance.components.back().same_site = same_site;
    };
    Vector lengths = starting_lengthscales();
    for (int axis = 0; axis < lengths.size(); ++axis) {
      if (std::isinf(lengths[axis])) continue;
      // Where the one component took a long range, the other starts from a short one.
      const double own = local.lengthscale(axis);
      if (own < kWideStart * lengths[axis] || own < panel_.extent(axis) / (4 * kWideStart))
        lengths[axis] = kWideStart * std::max(own, lengths[axis] / 2);
    }
    add("wide", lengths, false);
    lengths.setConstant(HUGE_VAL);
    if (data_.family == Family::counts) {
      // The counting noise has each row's own share. This is the noise of the rate itself.
      Vector white = lengths;
      if (panel_.periods > 1) white[panel_.time_axis] = 0;
      if (!panel_.scattered && panel_.rows() > 1) add("noise", white, true);
    }
    if (panel_.periods == 1 || panel_.rows() == 1) return;
    lengths[panel_.time_axis] = kWideStart * kLocalStart * panel_.unit[panel_.time_axis];
    add("each site's own", lengths, true);
  }

  [[nodiscard]] std::vector<Parameter> parameters_of(const Covariance& covariance,
                                                     bool exact) const {
    constexpr double kWidestRatio = 1e4;  // Of a component's variance to the data's, either way.
    // What the levels take up cannot be told from the scores, and replicates need no more of it.
    constexpr double kMostOfScores = 3;
    const bool is_scored = data_.family != Family::gaussian;
    std::vector<Parameter> parameters;
    if (!options_.noise_variance) parameters.push_back({{0}, least_noise(exact), HUGE_VAL});
    Index slot = 1;
    for (const Component& component : covariance.components) {
      if (!options_.signal_variance)
        parameters.push_back({{slot},
                              variance_ / kWidestRatio,
                              variance_ * (is_scored ? kMostOfScores : kWidestRatio)});
      ++slot;
      for (const Factor& factor : component.factors) {
        for (std::size_t a = 0; a < factor.axes.size(); ++a, ++slot) {
          const int axis = factor.axes[a];
          const double extent = panel_.extent(axis);
          if (!options_.lengthscale.empty() || extent == 0 || factor.lengthscales[a] == 0) continue;
          if (is_automatic() && a > 0 && panel_.unit[axis] == panel_.unit[factor.axes[a - 1]]) {
            parameters.back().slots.push_back(slot);
          } else {
            parameters.push_back(
                {{slot},
                 kShortestInSpacing * panel_.unit[axis],
                 (is_scored && data_.site_levels && axis == panel_.time_axis ? 0.5
                                                                             : kLongestInExtent) *
                     extent});
          }
        }
      }
    }
    return parameters;
  }

  const FitData& data_;
  const Panel& panel_;
  const ModelOptions& options_;
  Monitor& monitor_;
  Index observations_;
  Vector scores_;
  double variance_;
  bool exact_;
};

}  // namespace

CovarianceFit fit_covariance(const FitData& data, const ModelOptions& options, Monitor& monitor) {
  return Fitter(data, options, monitor).fit();
}

}  // namespace gpscan
