#include "ski/model/area.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "ski/model/fit.hpp"

namespace gpscan {
namespace {

/// A shorter series cannot say what is usual.
constexpr Index kFewestAreaPeriods = 8;

}  // namespace

Area::Area(const Stream& stream, const Baseline& baseline, const ModelOptions& options)
    : stream_(stream), levels_(baseline.period_levels) {
  const Design& design = stream.design;
  const Geometry& geometry = stream.layout.geometry;
  const bool counts = baseline.counts();
  const Vector calendar =
      design.mean(baseline.terms) - design.mean(design.timeless(baseline.terms));
  std::vector<Tally> totals(levels_.size());
  for (Index i = 0; i < stream.size(); ++i) {
    const Id t = stream.periods.of[i];
    levels_[t] = baseline.period_levels[t] + calendar[i];
    const double mean = baseline.mean[i];
    const Tally evidence = baseline.evidence(i);
    const bool held = baseline.sample().teaches[i] == Teaches::nothing;
    totals[t] += counts ? Tally{mean * (1 + (held ? 0 : evidence.mean())), mean} : Tally{0, 1};
  }
  std::vector<double> learned;
  std::vector<double> weights;
  for (Index t = 0; t < levels_.size(); ++t) {
    if (totals[t].weight == 0 || stream.excluded[t] != 0) continue;
    learned.push_back(levels_[t]);
    weights.push_back(totals[t].weight);
  }
  const double center = median(learned);
  const double usual_sites = median(weights);
  usual_levels_.setConstant(levels_.size(), center);
  const Axis& time = stream.layout.data.axes[geometry.time_axis];
  series_ = {.axes = {{time.name, time.kind, geometry.times}},
             .streams = {{stream.observations.name, {}, {}, counts}}};
  for (Index t = 0; t < levels_.size(); ++t) {
    // The level of a period in which few sites report is that much less sure.
    const double level =
        center + (levels_[t] - center) * std::sqrt(std::min(1.0, totals[t].weight / usual_sites));
    series_.streams[0].values.push_back(totals[t].weight == 0
                                            ? std::numeric_limits<double>::quiet_NaN()
                                        : counts ? std::max(0.0, totals[t].sum)
                                                 : level);
    if (counts)
      series_.exposure.push_back(totals[t].weight > 0 ? totals[t].weight * std::exp(-levels_[t])
                                                      : 1);
  }
  if (std::ssize(learned) < kFewestAreaPeriods ||
      std::ranges::min(learned) == std::ranges::max(learned))
    return;
  layout_ = std::make_unique<Layout>(series_);
  Monitor unseen;  // Its doubts are about a series that the user never sees.
  model_ = fit_model(*layout_, {.family = stream.family, .exclude = options.exclude}, unseen);
  const Stream series(*layout_, 0, model_.streams.front());
  set_usual(series, series.margins.baseline());
}

void Area::set_usual(const Stream& series, const Baseline& baseline) {
  for (Index i = 0; i < series.size(); ++i) {
    usual_levels_[series.observations.index[i]] =
        baseline.counts() ? std::log(baseline.mean[i] / series.observations.exposure[i])
                          : baseline.mean[i];
  }
}

double Area::usual(Index i, double expected) const {
  const Id t = stream_.periods.of[i];
  const double step = usual_levels_[t] - levels_[t];
  return stream_.family == Family::counts || stream_.observations.logarithms
             ? expected * std::exp(step)
             : expected + step;
}

}  // namespace gpscan
