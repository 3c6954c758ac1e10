#include <algorithm>
#include <cmath>
#include <functional>
#include <utility>

#include "core/parallel.hpp"
#include "ski/marginal/baseline.hpp"
#include "ski/marginal/baseline_parts.hpp"

namespace gpscan {

// Some sites have strong patterns and most have none, so each is shrunk by itself, after James and
// Stein. Each call estimates the whole pattern anew.
void Baseline::fit_cycles() {
  constexpr double kLeastRatio = 0.01;
  constexpr double kChanceSquares = 2;  // For each phase: twice what noise gives on average.
  const Design& design = sample_.design;
  const Periods& periods = sample_.periods;
  cycle_effects_.resize(periods.cycles.size());
  for (std::size_t c = 0; c < periods.cycles.size(); ++c) {
    const Periods::Cycle& cycle = periods.cycles[c];
    const auto part_of = [&](Index i) {
      return design.group[i] * cycle.length + cycle.phase[periods.of[i]];
    };
    const auto tallies = tally(mean.size(), design.groups() * cycle.length, part_of,
                               [&](Index i) { return learned(i); });
    Matrix& earlier = cycle_effects_[c];
    if (earlier.size() == 0) earlier.setZero(cycle.length, design.groups());
    Matrix effects = earlier;
    for (Index g = 0; g < design.groups(); ++g) {
      const Tally* own = &tallies[g * cycle.length];
      Tally center;
      for (Index p = 0; p < cycle.length; ++p) {
        effects(p, g) +=
            counts() ? std::log(std::max(kLeastRatio, 1 + own[p].mean())) : own[p].mean();
        if (counts()) effects(p, g) = std::expm1(effects(p, g));
        const double weight = counts() ? own[p].weight * std::exp(-earlier(p, g)) : own[p].weight;
        center += {weight * effects(p, g), weight};
      }
      const double squares =
          center.weight * (effects.col(g).array() - center.mean()).square().mean();
      const double chance = kChanceSquares * static_cast<double>(cycle.length - 1);
      effects.col(g) *= 1 - chance / std::max(squares, chance);
      if (counts()) effects.col(g) = effects.col(g).array().max(kLeastRatio - 1).log1p();
    }
    shift((effects - earlier).reshaped(), part_of);
    earlier = std::move(effects);
  }
}

double Baseline::cycles_at(Id group, double day) const {
  double sum = 0;
  for (std::size_t c = 0; c < cycle_effects_.size() && group >= 0; ++c)
    sum += cycle_effects_[c](sample_.periods.cycles[c].phase_at(day), group);
  return sum;
}

// By chance, about one site in ten gets a little of a cycle.
std::vector<std::string> Baseline::notable_cycles() const {
  std::vector<std::string> names;
  for (std::size_t c = 0; c < cycle_effects_.size(); ++c) {
    if (3 * (cycle_effects_[c].row(0).array() != 0).count() > cycle_effects_[c].cols())
      names.push_back(sample_.periods.cycles[c].name);
  }
  return names;
}

// From the steps between periods, and with the lever winsorized, so that a local event in an
// area-wide wave does not become a loading.
void Baseline::fit_loadings() {
  constexpr double kLongestLever = 2;  // Standard deviations.
  const Design& design = sample_.design;
  const Periods& periods = sample_.periods;
  levers_ = period_levels.array() - median({period_levels.begin(), period_levels.end()});
  const Vector sizes = levers_.cwiseAbs();
  const double longest = kLongestLever * median({sizes.begin(), sizes.end()}) / 0.6745;
  levers_ = levers_.cwiseMax(-longest).cwiseMin(longest);
  loadings_ = shrunk_effects(
                  tally_by_site(
                      design,
                      [&](Index i) -> Tally {
                        if (i == design.start(design.group[i])) return {};
                        const Tally own = learned(i);
                        const Tally before = learned(i - 1);
                        if (own.weight == 0 || before.weight == 0) return {};
                        const double weight =
                            own.weight * before.weight / (own.weight + before.weight);
                        const double step = levers_[periods.of[i]] - levers_[periods.of[i - 1]];
                        return {weight * step * (own.mean() - before.mean()), weight * step * step};
                      }))
                  .cwiseMax(-1)
                  .cwiseMin(1);
  shift(loadings_(design.group).cwiseProduct(levers_(periods.of)));
}

double Baseline::loading_term(Id group, Id period) const {
  return loadings_.size() > 0 && group >= 0 ? loadings_[group] * levers_[period] : 0;
}

void Baseline::fit_trends() {
  const Design& design = sample_.design;
  const Points& points = sample_.observations.points;
  const auto times = points.x.col(points.time_axis);
  first_time_ = times.minCoeff();
  last_time_ = times.maxCoeff();
  // Each site's own middle, so that a slope is no level.
  const auto middles = tally_by_site(design, [&](Index i) {
    return Tally{learned(i).weight * times[i], learned(i).weight};
  });
  const auto contrast = [&](auto of_lever) {
    return tally_by_site(design, [&](Index i) {
      const Tally own = learned(i);
      const double x =
          of_lever((times[i] - middles[design.group[i]].mean()) / (last_time_ - first_time_));
      return Tally{own.sum * x, own.weight * x * x};
    });
  };
  // Outbreaks and drifts bend a record as much as they tilt it, so the bends show a slope's error.
  Tally bends;
  for (const Tally& own : contrast([](double lever) { return lever * lever - 1.0 / 12; }))
    bends += {own.sum * own.sum, own.weight};
  std::vector<Tally> slopes = contrast(std::identity());
  const double inflation = std::max(1.0, 1 * bends.mean());
  for (Tally& own : slopes) own = {own.sum / inflation, own.weight / inflation};
  trends_ = shrunk_effects(slopes);
  Vector steps(mean.size());
  for (Index i = 0; i < steps.size(); ++i) steps[i] = trend_at(design.group[i], times[i]);
  shift(steps);
}

double Baseline::trend_at(Id group, double time) const {
  if (trends_.size() == 0 || group < 0) return 0;
  return trends_[group] *
         (std::clamp((time - first_time_) / (last_time_ - first_time_), 0.0, 1.0) - 0.5);
}

}  // namespace gpscan
