#include "scan/search/window_scan.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "core/parallel.hpp"
#include "gpscan/error.hpp"
#include "scan/windows/zones.hpp"

namespace gpscan {
namespace {

/// Batches that estimate the windows' variances. They are no replicates, so their error costs the
/// test some power and none of its validity. More than the most gain nothing, and large data, whose
/// zones have many windows each, need only the fewest.
Index variance_batches(Index cells) {
  constexpr Index kCellsInAll = 100'000;
  return std::clamp<Index>(kCellsInAll / cells, 2, 8);
}

/// In surveillance a cluster lasts, by default, up to this share of the record or this many
/// periods. Older events were yesterday's alarms.
constexpr Index kRecordsInSurveillance = 12;
constexpr Index kLeastSurveillance = 14;

/// It is then judged within so many times that length, which show how its class is spread.
constexpr Index kWindowsInStretch = 4;

/// A zone of points that are scattered in time is also tried this much longer and shorter, where
/// they are few.
constexpr double kStretchOfTime = 6;
constexpr Index kMostStretchedRows = 20000;

/// The prior weight of the plain sums over that of the filtered ones. They are for great events,
/// which have evidence to spare.
constexpr double kPlainWeight = 0.3;

/// Among more cells, no one event can teach the fit, and the filtered sums serve alone.
constexpr Index kMostCellsForPlain = 100'000;

/// A count's score is close to this power of it, and so convex in the logarithm of the rate.
constexpr double kPowerOfScores = 0.5;

Vector distance_units(const ScanOptions& options, const Panel& panel) {
  const std::vector<double>& given = options.distance_unit;
  Vector unit = panel.unit;
  for (Index axis = 0; axis < unit.size() && !given.empty(); ++axis)
    unit[axis] = given[given.size() == 1 ? 0 : axis];
  return unit;
}

void add_rows_of_sites(IndexSets& converted, const IndexSets& lists, const Layout& layout) {
  std::vector<std::vector<Id>> rows_of(layout.geometry.sites());
  for (Id row = 0; row < layout.panel.rows(); ++row) rows_of[layout.panel.site[row]].push_back(row);
  for (Index list = 0; list < lists.size(); ++list) {
    std::vector<Id> rows;
    for (const Id site : lists[list])
      rows.insert(rows.end(), rows_of[site].begin(), rows_of[site].end());
    converted.push_back(rows);
  }
}

}  // namespace

WindowScan::WindowScan(const Layout& layout, const Model::State& model, const Options& options,
                       Index number, Monitor& monitor)
    : layout_(layout),
      direction_(options.scan.direction),
      key_{.seed = options.run.seed, .stream = static_cast<std::uint32_t>(number)},
      places_(layout.panel, distance_units(options.scan, layout.panel)) {
  monitor.progress("precision", 0, 0);
  choose_windows(options.scan);
  for (Index s = 0; s < std::ssize(layout.data.streams); ++s) {
    streams_.push_back(std::make_unique<ConditionedStream>(
        layout, s, model.stream_for(layout.data, s, options.model),
        ConditionedStream::Plan{options.model.engine, true, kinds() > 1, limits_.first_period},
        monitor));
  }
  make_channels();
  calibrate(monitor);
}

void WindowScan::choose_windows(const ScanOptions& options) {
  const Panel& panel = layout_.panel;
  const Geometry& geometry = layout_.geometry;
  const std::optional<IndexSets> given = given_zones(layout_.data, geometry, options);
  if (panel.scattered && (given || options.max_periods > 0 || options.min_periods > 1)) {
    throw InputError(
        "these points are scattered in time, so a cluster has no whole periods or sites to be "
        "bounded by; group them with ‹period› and ‹cell›");
  }
  WindowLimits limits = WindowLimits::widest(panel.rows(), panel.periods);
  // Where sites have no levels of their own, a cluster may last throughout.
  if (!geometry.is_panel()) limits.most_periods = panel.periods;
  if (!panel.scattered) limits.last = options.last;
  if (limits.last > 0) {
    const Index recent = std::max(kLeastSurveillance, panel.periods / kRecordsInSurveillance);
    limits.most_periods = std::min(limits.most_periods, std::max(recent, limits.last));
  }
  if (options.max_sites > 0) limits.rows = std::min<Index>(options.max_sites, panel.rows());
  if (options.max_periods > 0)
    limits.most_periods = std::min<Index>(options.max_periods, panel.periods);
  limits.least_periods = std::clamp<Index>(options.min_periods, 1, panel.periods);
  limits.most_periods = std::max(limits.most_periods, limits.least_periods);
  const Index stretch =
      limits.last + kWindowsInStretch * std::max(kLeastSurveillance, limits.most_periods);
  // A series is cheap, and needs all of its record to show how its classes are spread.
  const bool is_cut = limits.last > 0 && panel.rows() > 1 && stretch < panel.periods;
  limits_ = {is_cut ? panel.periods - stretch : 0,
             limits.last > 0 ? panel.periods - limits.last + 1 : 0, limits.least_periods,
             limits.most_periods,
             given || options.max_sites > 0 || (panel.scattered && options.last > 0)};

  std::vector<Id> centers = all_rows(panel.rows());
  if (panel.scattered && options.last > 0) {
    const double first = geometry.times[geometry.periods() - options.last];
    std::erase_if(centers, [&](Id row) { return panel.x(row, panel.time_axis) < first; });
  }
  std::vector<Resolution> resolutions = {Resolution::for_cells(panel.cells())};
  if (panel.cells() <= kMostCellsForPlain) resolutions.push_back(Resolution::coarse());
  for (const Resolution& resolution : resolutions) {
    IndexSets lists;
    if (given || std::ssize(centers) < panel.rows())
      Windows::add_circles(lists, places_, all_rows(panel.rows()), limits.rows, resolution);
    const Index references = lists.size();
    if (given) add_rows_of_sites(lists, *given, layout_);
    if (!given) Windows::add_circles(lists, places_, centers, limits.rows, resolution);
    if (panel.scattered && panel.dimensions() > 1 && panel.rows() <= kMostStretchedRows) {
      for (const double factor : {kStretchOfTime, 1 / kStretchOfTime}) {
        Vector unit = distance_units(options, panel);
        unit[panel.time_axis] *= factor;
        Windows::add_circles(lists, RowPlaces(panel, unit), centers, limits.rows, resolution);
      }
    }
    windows_.emplace_back(std::move(lists), references, panel.periods - limits_.first_period,
                          limits, resolution);
  }
}

CellInformation WindowScan::information_of(Index s, Weights kind) {
  const Panel& panel = layout_.panel;
  const ConditionedStream& stream = *streams_[s];
  const Index periods = windows().periods();
  CellInformation own = {std::vector<double>(panel.rows() * periods),
                         std::vector<CellInformation::Row>(panel.rows()),
                         std::vector<char>(periods, 0)};
  if (!panel.scattered)
    std::copy_n(stream.stream().excluded.end() - periods, periods, own.excluded.begin());
  std::vector<float>& gains = gains_.emplace_back(stream.stream().gain);
  const std::vector<Resampler::Moments> of_cells = stream.moments(kind);
  Tally typical;
  for (Index row = 0; row < panel.rows(); ++row) {
    for (Index cell = row * panel.periods; cell < (row + 1) * panel.periods; ++cell)
      typical += {gains[row] * gains[row] * of_cells[cell].variance, 1};
  }
  if (stream.stream().family == Family::counts)
    own.curvature = kPowerOfScores / std::sqrt(typical.mean());
  for (Index row = 0; row < panel.rows(); ++row) {
    const float gain = gains[row] /= static_cast<float>(std::sqrt(typical.mean()));
    double running = 0;
    double third = 0;
    double tail = 0;
    for (Index t = 0; t < periods; ++t) {
      const auto moments = of_cells[row * panel.periods + limits_.first_period + t];
      own.running[row * periods + t] = running += gain * gain * moments.variance;
      third += gain * gain * gain * moments.third;
      tail += gain * gain * moments.tail_variance;
    }
    own.rows[row] = {static_cast<float>(running), static_cast<float>(third),
                     static_cast<float>(tail)};
  }
  return own;
}

void WindowScan::make_channels() {
  const auto add = [&](Weights kind, std::vector<Index> summed, CellInformation information) {
    const Windows& own = windows_[static_cast<int>(kind)];
    const double offset = kind == Weights::plain
                              ? windows().log_weight() - own.log_weight() + std::log(kPlainWeight)
                              : 0;
    channels_.push_back({kind, std::move(summed), offset, Sweep(own, std::move(information))});
  };
  CellInformation all;
  for (Index s = 0; s < streams(); ++s) {
    CellInformation own = information_of(s, Weights::filtered);
    if (s == 0 && streams() > 1) all = own;
    for (std::size_t cell = 0; cell < all.running.size() && s > 0; ++cell)
      all.running[cell] += own.running[cell];
    for (std::size_t row = 0; row < all.rows.size() && s > 0; ++row) all.rows[row] += own.rows[row];
    add(Weights::filtered, {s}, std::move(own));
    if (kinds() > 1) add(Weights::plain, {s}, information_of(s, Weights::plain));
  }
  if (streams() == 1) return;
  std::vector<Index> summed(streams());
  std::iota(summed.begin(), summed.end(), 0);
  add(Weights::filtered, std::move(summed), std::move(all));
}

template <class Fill, class Visit>
void WindowScan::for_each_sweep(Fill fill, Visit visit) const {
  const Panel& panel = layout_.panel;
  const Index periods = windows().periods();
  std::vector<Lanes> work = spares_.take();
  std::vector<Lanes> sums = spares_.take();
  std::vector<Lanes> all = streams() > 1 ? spares_.take() : std::vector<Lanes>();
  work.resize(panel.cells());
  sums.resize(panel.cells());
  if (streams() > 1) all.assign(panel.rows() * periods, Lanes{});
  for (Index c = 0; c < kinds() * streams(); ++c) {
    const Weights kind = channels_[c].kind;
    fill(c / kinds(), kind, work, sums);
    // The running sums take the place of the weights, and never pass those that are still to be
    // read.
    for (Index row = 0; row < panel.rows(); ++row) {
      const Lanes* own = &sums[row * panel.periods + limits_.first_period];
      Lanes* running = &sums[row * periods];
      const float gain = gains_[c][row];
      Lanes sum = {};
      for (Index t = 0; t < periods; ++t) running[t] = sum += gain * own[t];
      for (Index t = 0; t < periods && !all.empty() && kind == Weights::filtered; ++t)
        all[row * periods + t] += running[t];
    }
    visit(c, sums);
  }
  if (streams() > 1) {
    visit(kinds() * streams(), all);
    spares_.give(std::move(all));
  }
  spares_.give(std::move(sums));
  spares_.give(std::move(work));
}

template <class Visit>
void WindowScan::for_each_sweep_of_draws(const RandomKey& key, Visit visit) const {
  for_each_sweep(
      [&](Index s, Weights kind, std::span<Lanes> work, std::span<Lanes> weights) {
        if (kind == Weights::plain) return streams_[s]->draw_plain(work, weights);
        streams_[s]->draw(key, work, weights);
      },
      visit);
}

template <class Visit>
void WindowScan::for_each_sweep_of_data(std::span<const std::vector<Vector>> weights,
                                        Visit visit) const {
  for_each_sweep(
      [&](Index s, Weights kind, std::span<Lanes> /*work*/, std::span<Lanes> lanes) {
        const Vector& own = weights[s][static_cast<int>(kind)];
        for (Index cell = 0; cell < own.size(); ++cell)
          lanes[cell] = filled_lanes(static_cast<float>(own[cell]));
      },
      visit);
}

// These draws have a seed of their own, so that the user's seed changes no score.
void WindowScan::calibrate(Monitor& monitor) {
  const Index batches = variance_batches(layout_.panel.rows() * windows().periods());
  for (Index batch = 0; batch < batches; ++batch) {
    monitor.progress("precision", batch, batches);
    for_each_sweep_of_draws(
        RandomKey{.stream = key_.stream}.with(Purpose::precision, batch),
        [&](Index c, std::span<const Lanes> running) { channels_[c].sweep.observe(running); });
  }
  std::vector<std::vector<Vector>> of_data(streams());
  for (Index s = 0; s < streams(); ++s) of_data[s] = weights(s, streams_[s]->data());
  for_each_sweep_of_data(of_data, [&](Index c, std::span<const Lanes> running) {
    channels_[c].sweep.settle(running);
  });
}

std::vector<Vector> WindowScan::weights(Index s, const Scored& scored) const {
  std::vector<Vector> all(kinds());
  for (int kind = 0; kind < kinds(); ++kind)
    all[kind] = streams_[s]->weights(scored, static_cast<Weights>(kind));
  return all;
}

double WindowScan::log_weight() const {
  return windows().log_weight() + std::log(streams() > 1 ? streams() + 1 : 1);
}

std::vector<WindowScan::Peak> WindowScan::peaks(std::span<const std::vector<Vector>> weights,
                                                std::span<const std::vector<char>> free) const {
  const Panel& panel = layout_.panel;
  std::vector<Peak> all;
  for_each_sweep_of_data(weights, [&](Index c, std::span<const Lanes> running) {
    const Channel& channel = channels_[c];
    std::vector<float> visible(panel.rows());
    for (Index row = 0; row < panel.rows(); ++row) {
      Tally share;
      for (const Index s : channel.streams) {
        for (Index cell = row * panel.periods + limits_.first_period;
             cell < (row + 1) * panel.periods; ++cell)
          share += {static_cast<double>(free[s][cell]),
                    static_cast<double>(streams_[s]->stream().sampling.present[cell])};
      }
      visible[row] = share.weight > 0 ? static_cast<float>(share.mean()) : 1;
    }
    if (std::ranges::min(visible) == 1) visible.clear();
    for (Window& window : channel.sweep.search_data(running, direction_, visible).peaks()) {
      window.score += channel.offset;
      window.begin += limits_.first_period;
      window.end += limits_.first_period;
      all.push_back({window, channel.kind, channel.streams,
                     windows_[static_cast<int>(channel.kind)].widest_zone(window.rows)});
    }
  });
  std::ranges::stable_sort(all, std::greater(), [](const Peak& peak) { return peak.window.score; });
  return all;
}

std::array<double, kLanes> WindowScan::maxima(Index batch) const {
  std::array<double, kLanes> best = {};
  for_each_sweep_of_draws(
      key_.with(Purpose::replicate, batch), [&](Index c, std::span<const Lanes> running) {
        const std::vector<WindowPool> pools =
            channels_[c].sweep.search_replicates(running, direction_);
        for (int lane = 0; lane < kLanes; ++lane) {
          const std::vector<Window> found = pools[lane].peaks();
          if (!found.empty())
            best[lane] = std::max(best[lane], found.front().score + channels_[c].offset);
        }
      });
  return best;
}

}  // namespace gpscan
