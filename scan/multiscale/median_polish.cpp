#include "scan/multiscale/median_polish.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>
#include <vector>

#include "core/parallel.hpp"
#include "ski/model/families/baseline.hpp"

namespace gpscan {
namespace {

/// Values and steps are clipped at so many standard deviations, which normal ones seldom reach.
constexpr float kPolishClip = 3;

/// The median size of a standard normal variate.
constexpr float kNormalMedianSize = 0.6745F;

float median_of(std::vector<float> values) {
  if (values.empty()) return 0;
  std::ranges::nth_element(values, values.begin() + std::ssize(values) / 2);
  return values[values.size() / 2];
}

float robust_sd(std::vector<float> values) {
  for (float& value : values) value = std::abs(value);
  return median_of(std::move(values)) / kNormalMedianSize;
}

/// Most steps of rare counts are 0, so the clip is never below what Poisson noise would give.
float spread_of_steps(std::span<const float> values, bool counts) {
  std::vector<float> steps;
  for (std::size_t i = 1; i < values.size(); ++i)
    steps.push_back((values[i] - values[i - 1]) / std::numbers::sqrt2_v<float>);
  const float sd = std::max(robust_sd(steps), counts ? 1.0F : 0.0F);
  Tally squares;
  for (const float step : steps)
    squares += {std::pow(sd > 0 ? std::min(std::abs(step), kPolishClip * sd) : step, 2), 1};
  return static_cast<float>(std::sqrt(squares.mean()));
}

/// An event over nearly half of a row moves its median to the edge of the other values. Their mean
/// is found from there, by steps of the mean shift.
void recenter(std::span<float> x) {
  constexpr int kMostSteps = 10;
  constexpr double kSettled = 0.05;
  for (int step = 0; step < kMostSteps; ++step) {
    Tally near;
    for (const float value : x) {
      if (std::abs(value) < kPolishClip) near += {value, 1};
    }
    for (float& value : x) value -= static_cast<float>(near.mean());
    if (std::abs(near.mean()) < kSettled) return;
  }
}

/// For each observation, its departure from its site's median, in that site's spread. No site's is
/// taken to be below the median one, or a single case at an empty site would be a great event.
std::vector<float> departures_by_site(const PanelStream& stream) {
  const Design& design = stream.design;
  const bool counts = stream.family == Family::counts;
  std::vector<float> x(stream.size());
  std::vector<float> spreads(design.groups());
  const auto of_site = [&](Index g) {
    return std::span(x).subspan(design.start(g), design.start(g + 1) - design.start(g));
  };
  parallel_ranges(design.groups(), 64, [&](Index begin, Index end) {
    for (Index g = begin; g < end; ++g) {
      Eigen::ArrayXd values = design.rows(stream.observations.values, g);
      if (counts) {
        const auto exposure = design.rows(design.exposure, g).array();
        values = 2 * (values.max(0) * exposure.mean() / exposure).sqrt();
      }
      const std::span<float> own = of_site(g);
      std::ranges::copy((values - values[0]).cast<float>().eval(), own.begin());
      const float median = median_of({own.begin(), own.end()});
      for (float& value : own) value -= median;
      spreads[g] = spread_of_steps(own, counts);
    }
  });
  std::vector<float> positive = spreads;
  std::erase(positive, 0);
  const float least = positive.empty() ? 1 : median_of(std::move(positive));
  for (Index g = 0; g < design.groups(); ++g) {
    for (float& value : of_site(g)) value /= std::max(spreads[g], least);
    recenter(of_site(g));
  }
  return x;
}

// The median of rare counts is 0 even in a busy period, so it is moved by a step of Huber's mean.
void remove_period_medians(const Periods& periods, std::vector<float>& x) {
  std::vector<std::vector<float>> by_period(periods.count);
  for (std::size_t i = 0; i < x.size(); ++i) by_period[periods.of[i]].push_back(x[i]);
  std::vector<float> medians(periods.count);
  parallel_each(periods.count, [&](Index t) {
    const float median = median_of(by_period[t]);
    Tally step;
    for (const float value : by_period[t])
      step += {std::clamp(value - median, -kPolishClip, kPolishClip), 1};
    medians[t] = median + static_cast<float>(step.mean());
  });
  for (std::size_t i = 0; i < x.size(); ++i) x[i] -= medians[periods.of[i]];
}

}  // namespace

Channel polished_channel(const PanelStream& stream) {
  const Design& design = stream.design;
  const Panel& panel = stream.panel;
  std::vector<float> x = departures_by_site(stream);
  if (design.groups() >= kFewestSitesInArea) remove_period_medians(*stream.periods, x);
  // Smooth series spread far wider than their steps.
  const float sd = std::max(1.0F, robust_sd(x));
  for (float& value : x) value = std::clamp(value / sd, -kPolishClip, kPolishClip);

  Channel channel;
  channel.sum.resize(panel.cells());
  channel.third.resize(panel.cells());
  channel.coverage.resize(panel.cells());
  channel.rows.resize(panel.rows());
  const float share = 1 / static_cast<float>(panel.periods);
  for (Index i = 0; i < stream.size(); ++i) {
    channel.sum[stream.cell[i]] = x[i];
    channel.coverage[stream.cell[i]] = 1;
    channel.rows[stream.cell[i] / panel.periods] += {share, 0, share, share};
  }
  channel.information = channel.coverage;
  return channel;
}

}  // namespace gpscan
