#pragma once

#include <span>
#include <string>
#include <vector>

#include "gpscan/results.hpp"
#include "ski/marginal/count_scores.hpp"
#include "ski/marginal/design.hpp"
#include "ski/marginal/periods.hpp"
#include "ski/marginal/tally.hpp"

namespace gpscan {

/// What an observation teaches the normal pattern.
enum class Teaches : std::uint8_t {
  all,
  period_level,  ///< Only its period's level: it is excluded.
  nothing,       ///< It is in a cluster, or in its buffer.
  outlying,      ///< Nothing, as it is in or beside a plain event. Each fit decides that anew.
};

/// What a baseline is fitted to. All but `teaches` must outlive it.
struct Sample {
  const Observations& observations;
  const Design& design;
  const Periods& periods;
  Family family = Family::measurements;
  std::vector<Teaches> teaches;  ///< For each observation.

  [[nodiscard]] bool learns_from(Index i) const { return teaches[i] == Teaches::all; }
};

/// The usual value of each observation. For site s and period t, with the logarithm as the link for
/// counts and the identity otherwise,
///
///     link(mean / exposure) = level_s + x'b + level_t + cycle_s(t) + trend_s t + loading_s level_t
///
/// The effects are fitted in turn. But for the Gaussian family, measurements get Huber's weights
/// and counts are winsorized, so that an event moves no effect far. A burst, a run of counts far
/// above its site's usual level, teaches nothing. The sites' own cycles, trends and
/// loadings are shrunk to what they show beyond chance.
class Baseline {
 public:
  explicit Baseline(Sample sample);

  [[nodiscard]] const Sample& sample() const { return sample_; }
  [[nodiscard]] bool counts() const { return sample_.family == Family::counts; }

  /// It changes no effect, but the observation then teaches nothing else.
  void set_outlying(Index i) {
    if (sample_.learns_from(i)) sample_.teaches[i] = Teaches::outlying;
  }

  /// A mean, changed by a step on the scale of the link.
  [[nodiscard]] double moved(double from, double step) const {
    return counts() ? from * std::exp(step) : from + step;
  }

  /// The sum of a site's own cycles at a time, and its extra response to a period's level.
  [[nodiscard]] double cycles_at(Id group, double day) const;
  [[nodiscard]] double loading_term(Id group, Id period) const;

  /// A site's own trend. It is level beyond the record.
  [[nodiscard]] double trend_at(Id group, double time) const;

  /// The evidence in observation i on a shift of its link, winsorized.
  [[nodiscard]] Tally evidence(Index i) const;

  /// Those of the covariates. Their errors allow for correlation within sites or within periods.
  [[nodiscard]] std::vector<Coefficient> coefficients() const;

  /// The cycles in which the sites' own patterns are more than chance would give.
  [[nodiscard]] std::vector<std::string> notable_cycles() const;

  Vector mean;
  MeanFit terms;  ///< The sites' levels and b.
  Dispersion dispersion;
  Vector period_levels;  ///< Empty if there are none.

 private:
  [[nodiscard]] Tally learned(Index i) const {
    return sample_.learns_from(i) ? evidence(i) : Tally{};
  }

  /// The step of an effect that now has the value `effect`. For counts, `prior` cases pull it to 0.
  [[nodiscard]] double step_for(const Tally& evidence_on, double effect, double prior) const;

  /// Moves each mean by the step of its part.
  template <class PartOf>
  void shift(const Vector& steps, PartOf part_of);
  void shift(const Vector& steps);

  /// Those of b, with the scores in a last column. `centers` gets the weighted means of each site.
  Matrix normal_equations(Matrix& centers) const;

  /// Calls visit(i, the sums of count(j) and of the means in a run of periods around i) for a site.
  template <class Count, class Visit>
  void for_each_run(Index group, Count count, Visit visit) const;

  void start();
  void start_from_quiet_runs();
  void start_period_levels();
  void find_bursts(bool with_lone_counts);
  void fit_site_levels();
  void fit_coefficients();
  void fit_period_levels();
  void fit_cycles();
  void fit_loadings();
  void fit_trends();
  void fit_spreads();
  void fit_dispersion();

  Sample sample_;
  bool resistant_ = false;
  double overall_level_ = 0;
  Vector spreads_;                     ///< Of each site's measurements.
  std::vector<Matrix> cycle_effects_;  ///< For each of the periods' cycles: phases x sites.
  Vector trends_;                      ///< Over the whole record.
  double first_time_ = 0;
  double last_time_ = 0;
  Vector loadings_;
  Vector levers_;  ///< The periods' levels, centered and winsorized.
};

/// It is 0 if there are no values.
double median(std::vector<double> values);

}  // namespace gpscan
