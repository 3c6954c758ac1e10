#include "scan/search/area_wide.hpp"

#include <algorithm>
#include <cmath>

namespace gpscan {
namespace {

/// The prior weight of all area-wide periods over that of all clusters. They get about a fifth of
/// the false alarms.
constexpr double kAreaWeight = 0.25;

std::vector<TimeSpan> excluded_from_area(const StreamState& state) {
  std::vector<TimeSpan> spans = state.exclude;
  if (state.area_forecast) spans.push_back(*state.area_forecast);
  return spans;
}

}  // namespace

AreaScan::AreaScan(const WindowScan& sites, Index stream, const Margins& margins,
                   const Options& options)
    : area_(sites.stream(stream).stream(), margins.baseline(),
            {.exclude = excluded_from_area(sites.stream(stream).state())}) {
  if (!area_.has_model()) return;
  Monitor unseen;
  Options own = {.scan = {.direction = options.scan.direction, .last = options.scan.last},
                 .run = {.seed = options.run.seed}};
  if (sites.stream(stream).state().area_forecast) own.scan.max_periods = options.scan.max_periods;
  scan_.emplace(area_.layout(), area_.model(), own, 1 + stream, unseen);
  offset_ = sites.log_weight() - scan_->log_weight() +
            std::log(kAreaWeight / static_cast<double>(sites.streams()));
  const Detection detection(*scan_, 1, unseen);
  area_.set_usual(scan_->stream(0).stream(), detection.scored(0).margins.baseline());
  scores_ = scan_->stream(0).stream().on_cells(detection.scored(0).margins.scores);

  const Stream& values = sites.stream(stream).stream();
  const Layout& layout = sites.layout();
  for (const Finding& finding : detection.findings()) {
    const auto [first, last] =
        std::ranges::minmax(std::span(finding.cells[0]).first(finding.members[0]));
    const std::vector<double>& times = area_.layout().panel.times;
    AreaWidePeriod period = {static_cast<std::size_t>(stream), times[first], times[last]};
    period.llr = finding.score + offset_;
    for (Index i = 0; i < values.size(); ++i) {
      const double time = layout.geometry.times[values.periods.of[i]];
      if (time < period.start || time > period.end) continue;
      period.observed += layout.data.streams[stream].values[values.observations.index[i]];
      period.expected += area_.usual(i, margins.expected(margins.baseline().mean[i], 1, 0));
    }
    periods_.push_back(period);
  }
}

bool AreaScan::departs(int sign, double first, double last) const {
  constexpr double kFarOut = 2.5;
  const std::vector<double>& times = scan_ ? scan_->layout().panel.times : std::vector<double>();
  const auto cell_of = [&](double time) {
    return std::ranges::lower_bound(times, time) - times.begin();
  };
  const Index count = cell_of(last) - cell_of(first) + 1;
  return scan_ && sign * scores_.segment(cell_of(first), count).mean() > kFarOut;
}

void AreaScan::raise_maxima(Index batch, std::array<double, kLanes>& maxima) const {
  if (!scan_) return;
  const std::array<double, kLanes> own = scan_->maxima(batch);
  for (int lane = 0; lane < kLanes; ++lane)
    maxima[lane] = std::max(maxima[lane], own[lane] + offset_);
}

}  // namespace gpscan
