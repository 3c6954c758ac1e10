#include "ski/model/families/margins.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "ski/model/families/count_scores.hpp"

namespace gpscan {
namespace {

/// Scores stop growing here, as single precision would lose their neighbors beside them.
constexpr double kLargestScore = 1000;

/// Counts that show no overdispersion may still hide this share of it.
constexpr double kHiddenShare = 0.1;

template <class Body>
void for_each_observation(Index size, Body body) {
  parallel_ranges(size, kTallyGrain, [&](Index begin, Index end) {
    for (Index i = begin; i < end; ++i) body(i);
  });
}

// A negative binomial count is 0 as often as it is 1, times (1 + dispersion * mean) / mean. What
// is left over counts only if it is significant, as rare counts cannot show it.
double share_of_excess_zeros(const Sample& sample, const Baseline& baseline) {
  constexpr double kStandardErrors = 2;
  constexpr double kLargestShare = 0.9;
  Tally excess;
  double squares = 0;
  for (Index i = 0; i < baseline.mean.size(); ++i) {
    if (!sample.keeps(i)) continue;
    const double count = sample.observations.values[i];
    const double mean = baseline.mean[i];
    const double weight = std::pow(mean / (1 + mean), 2);
    const double term = count == 0 ? 1 : count == 1 ? -(1 / mean + baseline.dispersion) : 0;
    excess += {weight * term, weight};
    squares += std::pow(weight * term, 2);
  }
  if (!(excess.sum > kStandardErrors * std::sqrt(squares))) return 0;
  return std::min(kLargestShare, excess.mean());
}

}  // namespace

Margins::Margins(const Sample& sample)
    : sample_(sample), log_transform_(sample.observations.logarithms), baseline_(sample) {
  scores_ = residuals();
  const Index size = scores_.size();
  for_each_observation(size, [&](Index i) { scores_[i] /= baseline_.scale(i); });
  tails_ = tails_of_kept(scores_);
  for_each_observation(size, [&](Index i) {
    scores_[i] = std::clamp(tails_.score(scores_[i]), -kLargestScore, kLargestScore);
  });
  const Design& design = sample.design;
  const auto sums = tally_by_site(design, [&](Index i) {
    return sample_.keeps(i) ? Tally{scores_[i], shape(i).variance} : Tally{};
  });
  offsets_.resize(design.groups());
  for (Index g = 0; g < design.groups(); ++g) offsets_[g] = sums[g].whole().mean();
  for_each_observation(
      size, [&](Index i) { scores_[i] -= offsets_[design.group[i]] * shape(i).variance; });
}

Vector Margins::residuals() {
  const Vector& values = sample_.observations.values;
  const Vector& mean = baseline_.mean;
  if (!counts()) return values - mean;
  excess_zeros_ = share_of_excess_zeros(sample_, baseline_);
  least_dispersion_ = kHiddenShare / mean.mean();
  const CountScores scoring = baseline_.count_scores();
  Vector roots(values.size());
  shapes_.resize(values.size());
  for_each_observation(values.size(), [&](Index i) {
    const CountScores::Moments m = scoring.moments(mean[i]);
    roots[i] = scoring.residual(values[i], mean[i], m, baseline_.scale(i));
    shapes_[i] = {static_cast<float>(m.variance), static_cast<float>(m.third),
                  static_cast<float>(m.absolute)};
  });
  if (sample_.periods != nullptr) damp_busy_periods(roots);
  return roots;
}

// Where counts are rare but for a few stormy periods, the scores of those have many times their
// site's usual variance. Replicates would move them to quiet periods, and judge them as giants.
void Margins::damp_busy_periods(Vector& roots) {
  constexpr float kLargestOverAverage = 2;
  constexpr int kCeilingSteps = 5;
  const Design& design = sample_.design;
  parallel_ranges(
      design.groups(), 1 + kTallyGrain * design.groups() / roots.size(),
      [&](Index begin, Index end) {
        for (Index g = begin; g < end; ++g) {
          float ceiling = HUGE_VALF;
          for (int step = 0; step < kCeilingSteps; ++step) {
            float sum = 0;
            for (Index i = design.start(g); i < design.start(g + 1); ++i)
              sum += std::min(shapes_[i].variance, ceiling);
            ceiling = kLargestOverAverage * sum /
                      static_cast<float>(design.start(g + 1) - design.start(g));
          }
          for (Index i = design.start(g); i < design.start(g + 1); ++i) {
            Shape& own = shapes_[i];
            if (own.variance <= ceiling) continue;
            const float factor = std::sqrt(ceiling / own.variance);
            own = {ceiling, own.third * factor * factor * factor, own.absolute * factor, factor};
            roots[i] *= factor;
          }
        }
      });
}

Tails Margins::tails_of_kept(const Vector& values) const {
  if (sample_.family == Family::gaussian) return {};
  if (sample_.held_out.empty()) return Tails(values);
  std::vector<Id> kept = all_rows(values.size());
  std::erase_if(kept, [&](Id i) { return !sample_.keeps(i); });
  return Tails(values(kept));
}

Vector Margins::without_outliers(const Vector& errors) const {
  Tally size;
  for (Index i = 0; i < errors.size(); ++i) {
    if (sample_.keeps(i)) size += {std::abs(errors[i]), shape(i).absolute};
  }
  const double scale = size.mean();
  if (!(scale > 0)) return errors;
  const Tails tails = tails_of_kept(errors / scale);
  Vector tamed(errors.size());
  for_each_observation(errors.size(),
                       [&](Index i) { tamed[i] = scale * tails.score(errors[i] / scale); });
  return tamed;
}

std::vector<float> Margins::variances() const {
  std::vector<float> all(scores_.size());
  for (Index i = 0; i < scores_.size(); ++i) all[i] = shape(i).variance;
  return all;
}

// Bayes' rule for each zero. The baseline's mean and dispersion are those of all counts, so they
// are first turned into those of the reported ones.
double Margins::dropout(std::span<const Id> observations) const {
  constexpr double kLeastDispersion = 1e-6;
  if (excess_zeros_ == 0) return 0;
  const double reported = 1 - excess_zeros_;
  const double dispersion = std::max(kLeastDispersion, (1 + baseline_.dispersion) * reported - 1);
  Tally skipped;
  for (const Id i : observations) {
    if (i < 0 || !sample_.keeps(i)) continue;
    ++skipped.weight;
    if (sample_.observations.values[i] > 0) continue;
    const double by_chance =
        std::pow(1 + dispersion * baseline_.mean[i] / reported, -1 / dispersion);
    skipped.sum += excess_zeros_ / (excess_zeros_ + reported * by_chance);
  }
  return skipped.mean();
}

bool Margins::are_rare() const {
  constexpr double kRareCount = 0.25;
  return counts() && baseline_.mean.mean() < kRareCount;
}

double Margins::gain(Index i) const {
  const double mean = baseline_.mean[i];
  const double own = counts() ? std::sqrt(mean / (1 + baseline_.dispersion * mean)) : 1;
  return own * shape(i).damping / baseline_.site_scales[sample_.design.group[i]];
}

double Margins::free_share(Index i) const {
  if (!counts()) return 1;
  const double excess = std::max(baseline_.dispersion, least_dispersion_) * baseline_.mean[i];
  return excess / (1 + excess);
}

double Margins::value_at(double mean, double scale, double score) const {
  const double residual = scale * tails_.value(score);
  if (counts()) return count_at(residual, mean, std::log1p(baseline_.dispersion));
  return log_transform_ ? std::exp(mean + residual) : mean + residual;
}

// The scores of rare counts are far smaller than the counts' standard deviations, and a score of 0
// stands for the mean.
double Margins::own_value(Index i, double score) const {
  if (baseline_.is_outage(i)) return 0;
  score =
      counts() ? score / std::sqrt(shape(i).variance) : score + offsets_[sample_.design.group[i]];
  return value_at(baseline_.mean[i], baseline_.scale(i), score);
}

// A count grows with the square of its score even where the rate is 0. The mean does not.
double Margins::own_mean(Index i, double score) const {
  if (!counts() || baseline_.is_outage(i)) return own_value(i, score);
  const double residual = baseline_.scale(i) * tails_.value(score / std::sqrt(shape(i).variance));
  return std::max(0.0, own_value(i, score) - residual * residual / 4);
}

double Margins::value(const Regressors& at, Index i, double score) const {
  if (&at == &sample_.design) return own_value(i, score);
  const Id group = at.group[i];
  const double scale = group < 0 ? baseline_.site_scales.mean() : baseline_.site_scales[group];
  const double link = at.mean(baseline_.terms, i);
  if (!counts()) return value_at(link, scale, score + (group < 0 ? 0 : offsets_[group]));
  return value_at(at.exposure[i] * std::exp(link), scale, score);
}

Moments Margins::moments(const Regressors& at, Index i, Moments score) const {
  if (!counts()) return Scoring::moments(at, i, score);
  const double mean = value(at, i, score.mean);
  const double sd = (value(at, i, score.mean + score.sd) - value(at, i, score.mean - score.sd)) / 2;
  return {mean, std::max(sd, std::sqrt(mean))};
}

double Margins::level_variance() const {
  const double variance = variance_of(baseline_.terms.levels);
  const double mean = baseline_.mean.mean();
  const double gain = counts() ? std::sqrt(mean / (1 + baseline_.dispersion * mean)) : 1;
  return std::pow(tails_.score(std::sqrt(variance) * gain / baseline_.site_scales.mean()), 2);
}

std::string Margins::description() const {
  // What is smaller is within chance, and would print as zero.
  constexpr double kWorthSaying = 0.005;
  constexpr double kHeavyTail = 0.03;
  std::string text = counts()         ? "Counts"
                     : log_transform_ ? "Logarithms of measurements"
                                      : "Measurements";
  std::vector<std::string> traits;
  if (baseline_.dispersion >= kWorthSaying) {
    traits.push_back(fmt::format("overdispersion {:.2f}", baseline_.dispersion));
  }
  if (excess_zeros_ >= kWorthSaying)
    traits.push_back(fmt::format("{:.0f}% excess zeros", 100 * excess_zeros_));
  const auto varies = [](const Vector& scales) {
    return scales.size() > 0 && scales.minCoeff() < scales.maxCoeff();
  };
  if (varies(baseline_.site_scales)) traits.emplace_back("a scale for each site");
  if (varies(baseline_.period_scales)) traits.emplace_back("a scale for each period");
  if (tails_.heavier() >= kHeavyTail) traits.emplace_back("heavy tails");
  return traits.empty() ? text : fmt::format("{} with {}", text, in_prose(traits));
}

}  // namespace gpscan
