#pragma once

#include <span>
#include <string>
#include <vector>

#include "gpscan/model_options.hpp"
#include "ski/model/families/count_scores.hpp"
#include "ski/model/mean/periods.hpp"
#include "ski/model/mean/tally.hpp"

namespace gpscan {

/// With fewer sites, what the area shares cannot be told from what one site does.
inline constexpr Index kFewestSitesInArea = 4;

/// Why an observation is held out, where it is not 0. An event's shoulders may span the area, so
/// they still set their periods' levels.
inline constexpr char kInEvent = 1;
inline constexpr char kOnShoulder = 2;

/// What a baseline is fitted to. All of it must outlive the fit.
struct Sample {
  const Observations& observations;
  const Design& design;
  Family family = Family::measurements;
  /// If given, periods and each site's cycles may have effects, which cannot be predicted.
  const Periods* periods = nullptr;
  /// For each observation, whether it belongs to an event, and so to no estimate. May be empty.
  std::span<const char> held_out = {};

  [[nodiscard]] bool keeps(Index i) const { return held_out.empty() || held_out[i] == 0; }
  [[nodiscard]] bool is_in_event(Index i) const { return !keeps(i) && held_out[i] == kInEvent; }
};

/// The usual value of each observation, and its spread. For site s and period t, with the identity
/// for measurements and the logarithm for counts as the link,
///
///     link(mean / exposure) = level_s + x'b + (1 + loading_s) level_t + cycle_s(t)
///
/// Effects are fitted in turn, by Huber's weights or with outlying counts cut down.
class Baseline {
 public:
  explicit Baseline(const Sample& sample);

  /// Those of the counts, about `mean`.
  [[nodiscard]] CountScores count_scores() const;

  [[nodiscard]] double scale(Index i) const {
    const double own = site_scales[sample_.design.group[i]];
    return period_scales.size() == 0 ? own : own * period_scales[sample_.periods->of[i]];
  }

  /// What a site's loading adds to the link of observation i.
  [[nodiscard]] double loading_term(Index i) const {
    if (loadings.size() == 0) return 0;
    return loadings[sample_.design.group[i]] *
           (period_levels_[sample_.periods->of[i]] - usual_level_);
  }

  /// Whether observation i lies in a period in which no site has a case, far beyond chance. That is
  /// a matter for the area-wide test. Here its mean is all but 0, and so it has no say.
  [[nodiscard]] bool is_outage(Index i) const {
    return !outages_.empty() && outages_[sample_.periods->of[i]];
  }

  Vector mean;
  MeanFit terms;          ///< The sites' levels and b.
  double dispersion = 0;  ///< Counts have the variance mean * (1 + dispersion * mean).
  Vector site_scales;     ///< Standard deviations of measurements; for counts, factors on them.
  Vector period_scales;   ///< Factors on those. Empty where periods have no effects.
  Vector loadings;        ///< Empty unless each period has a level.
  std::vector<std::string> cycles;  ///< Those in which sites have patterns of their own.

 private:
  [[nodiscard]] bool counts() const { return sample_.family == Family::counts; }
  [[nodiscard]] bool is_area() const {
    return sample_.periods != nullptr && sample_.design.groups() >= kFewestSitesInArea;
  }
  [[nodiscard]] double usual_count(Index i) const;
  [[nodiscard]] Tally evidence_on_level(Index i) const;
  [[nodiscard]] Tally evidence(Index i) const {
    return sample_.keeps(i) ? evidence_on_level(i) : Tally{};
  }
  template <class Step>
  void shift(Step step);

  void start();
  void find_outages();
  void fit_site_levels();
  void fit_coefficients();
  void fit_spread();
  void fit_dispersion();
  /// Moves the scales toward the mean absolute deviation of each site and period. A deviation is a
  /// residual's size, with what that would be at a scale of 1 as its weight.
  void fit_scales(std::span<const Tally> deviations);
  [[nodiscard]] bool periods_have_levels() const;
  void fit_period_levels();
  void fit_loadings();
  void fit_cycles();
  void rescale(Vector& scales, std::vector<SplitTally> tallies, bool relative) const;

  Sample sample_;
  bool robust_ = false;
  std::vector<bool> outages_;  ///< For each period, or empty.
  std::vector<Matrix>
      cycle_effects_;  ///< For each of the periods' cycles: phases x sites, or empty.
  Vector period_levels_;
  double usual_level_ = 0;  ///< Their mean.
};

/// The mean absolute value of a standard normal variate.
inline constexpr double kNormalDeviation = 0.7978845608;

}  // namespace gpscan
