#include "scan/multiscale/outbreaks.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "scan/multiscale/window_search.hpp"
#include "ski/model/mean/tally.hpp"

namespace gpscan {
namespace {

/// An outbreak multiplies its sites' rate by so much more than that of the other sites. A robust
/// fit withstands a smaller factor.
constexpr double kOutbreakFactor = 5;

/// Cases over their expectation, with Jeffreys' half a case.
double rate_of(const Tally& cases) {
  return (cases.sum + 0.5) / cases.weight;
}

/// Each count against its row's average rate, as a Poisson variable.
Channel poisson_channel(const PanelStream& stream) {
  const Panel& panel = stream.panel;
  Channel channel;
  channel.sum.resize(panel.cells());
  channel.coverage.resize(panel.cells());
  for (Index row = 0; row < panel.rows(); ++row) {
    const auto own = std::span(stream.observation).subspan(row * panel.periods, panel.periods);
    Tally rate;
    for (const Id i : own) {
      if (i >= 0) rate += {stream.observations.values[i], stream.design.exposure[i]};
    }
    for (const Id i : own) {
      if (i < 0) continue;
      const double mean = rate.mean() * stream.design.exposure[i];
      channel.sum[stream.cell[i]] = static_cast<float>(stream.observations.values[i] - mean);
      channel.coverage[stream.cell[i]] = static_cast<float>(mean);
    }
    const auto average = static_cast<float>(rate.sum / static_cast<double>(panel.periods));
    channel.rows.push_back({average, average, average, HUGE_VALF});
  }
  channel.information = channel.third = channel.coverage;
  return channel;
}

/// The cases of some rows in each period, and their expectation.
class CaseSeries {
 public:
  CaseSeries(const Channel& channel, std::span<const Id> rows, Index periods) : series_(periods) {
    for (const Id row : rows) {
      for (Index t = 0; t < periods; ++t) {
        const double mean = channel.coverage[row * periods + t];
        series_[t] += {channel.sum[row * periods + t] + mean, mean};
      }
    }
  }

  /// The rates within an interval, and outside it.
  [[nodiscard]] std::pair<double, double> rates(Index begin, Index end) const {
    Tally parts[2];
    for (Index t = 0; t < std::ssize(series_); ++t) parts[t < begin || t >= end] += series_[t];
    return {rate_of(parts[0]), rate_of(parts[1])};
  }

  /// How many periods from `first` on, in steps of `step`, together exceed `rate` the most.
  [[nodiscard]] Index run_above(double rate, Index first, Index step) const {
    double excess = 0;
    double highest = 0;
    Index best = 0;
    for (Index t = first, count = 1; t >= 0 && t < std::ssize(series_); t += step, ++count) {
      excess += series_[t].sum - rate * series_[t].weight;
      if (excess <= highest) continue;
      highest = excess;
      best = count;
    }
    return best;
  }

 private:
  std::vector<Tally> series_;
};

/// Takes in the periods on either side whose rate is nearer to the window's than to the rest's, on
/// the scale of logarithms. That lowers the rest's rate, so it is repeated.
void extend_to_baseline(const CaseSeries& series, Index periods, Window& window) {
  for (;;) {
    const auto [inside, outside] = series.rates(window.begin, window.end);
    const double between = std::sqrt(inside * outside);
    const Index before = series.run_above(between, window.begin - 1, -1);
    const Index after = series.run_above(between, window.end, 1);
    if (before + after == 0 || 2 * (window.end - window.begin + before + after) > periods) return;
    window.begin -= before;
    window.end += after;
  }
}

double factor_in(const CaseSeries& series, const Window& window) {
  const auto [inside, outside] = series.rates(window.begin, window.end);
  return inside / outside;
}

}  // namespace

std::vector<std::vector<Id>> raw_outbreaks(const PanelStream& stream, const Windows& windows,
                                           double bar, std::size_t most) {
  if (stream.family != Family::counts || !stream.has_series()) return {};
  const Index periods = stream.panel.periods;
  Channel channel = poisson_channel(stream);
  const VarianceRatios none;
  WindowSearch search(windows, channel, none, {}, Direction::high);
  std::vector<std::vector<Id>> outbreaks;
  for (std::size_t count = 0; count < most; ++count, search.outdate()) {
    std::optional<Window> window = search.best();
    if (!window || 2 * window->ratio < bar * bar) break;
    std::vector<Id> others = all_rows(stream.panel.rows());
    std::erase_if(others, [&](Id row) { return std::ranges::count(window->rows, row) > 0; });
    const CaseSeries own(channel, window->rows, periods);
    // Where the other rows have nothing to say, their factor is not a number.
    const double shared = std::max(1.0, factor_in({channel, others, periods}, *window));
    const bool local = factor_in(own, *window) > kOutbreakFactor * shared;
    if (local) extend_to_baseline(own, periods, *window);
    std::vector<Id> cells = channel.hide(window->rows, window->begin, window->end);
    if (local) outbreaks.push_back(std::move(cells));
  }
  return outbreaks;
}

}  // namespace gpscan
