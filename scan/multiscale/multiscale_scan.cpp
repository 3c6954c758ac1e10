#include "scan/multiscale/multiscale_scan.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <numbers>
#include <numeric>
#include <utility>

#include "core/parallel.hpp"
#include "gpscan/error.hpp"
#include "scan/multiscale/learning.hpp"
#include "scan/multiscale/onsets.hpp"
#include "scan/windows/zones.hpp"

namespace gpscan {
namespace {

/// Batches that estimate the windows' variances. They are no replicates, so their error costs the
/// test some power and none of its validity. More than the most gain nothing, and large data,
/// whose zones have many windows each, need only the fewest.
Index variance_batches(Index cells) {
  constexpr Index kCellsInAll = 400'000;
  return std::clamp<Index>(kCellsInAll / cells, 3, 12);
}

/// In surveillance a cluster lasts, by default, up to this share of the record or this many
/// periods. Older events were yesterday's alarms.
constexpr Index kRecordsInSurveillance = 12;
constexpr Index kLeastSurveillance = 14;

/// The periods before the longest window that the filter sees, as a share of that window.
constexpr Index kWindowsInMargin = 4;

const Field* field_for(const Model::State& model, const Dataset& data, const Geometry& geometry) {
  const Field& field = model.stream_for(data, 0).field;
  return !field.unit.empty() && field.scattered == Panel::is_scattered(geometry) ? &field : nullptr;
}

std::vector<double> unit_of(const Field* field) {
  return field != nullptr ? field->unit : std::vector<double>();
}

double distance_unit(const ScanOptions& options, const Panel& panel, int axis) {
  const std::vector<double>& given = options.distance_unit;
  return given.empty() ? 1 : given[given.size() == 1 ? 0 : axis] / panel.unit[axis];
}

Matrix places_of(const Panel& panel, const ScanOptions& options) {
  Matrix places = panel.x;
  for (Index c = 0; c < std::ssize(panel.axes); ++c) {
    places.col(c) /= distance_unit(options, panel, panel.axes[c]);
  }
  return places;
}

IndexSets sites_to_rows(const IndexSets& lists, const Geometry& geometry, const Panel& panel) {
  std::vector<std::vector<Id>> rows_of(geometry.sites());
  for (Id row = 0; row < panel.rows(); ++row)
    rows_of[geometry.site[panel.point[row]]].push_back(row);
  IndexSets converted;
  for (Index list = 0; list < lists.size(); ++list) {
    std::vector<Id> rows;
    for (const Id site : lists[list])
      rows.insert(rows.end(), rows_of[site].begin(), rows_of[site].end());
    converted.push_back(rows);
  }
  return converted;
}

}  // namespace

ScannedStream::ScannedStream(std::unique_ptr<PanelStream> laid_out, Learned learned, Index periods,
                             WildScores wild)
    : stream(std::move(laid_out)),
      null(std::move(learned.null)),
      scores(null->last_scores(periods)),
      draws(*null, scores, wild) {
  const Index skipped = stream->panel.periods - periods;
  const auto scanned = [&](const std::vector<Id>& of_panel) {
    std::vector<Id> cells;
    for (const Id cell : of_panel) {
      const Index t = cell % stream->panel.periods - skipped;
      if (t >= 0) cells.push_back(static_cast<Id>(cell / stream->panel.periods * periods + t));
    }
    std::ranges::sort(cells);
    return cells;
  };
  giants = scanned(null->held_cells());
  for (const Subset& swell : learned.swells)
    swells.push_back({swell.score, swell.sign, scanned(swell.cells)});
  scores.own_variance = draws.row_variances();
  if (draws.reorders() && wild == WildScores::bounded) {
    for (Index cell = 0; cell < scores.cells(); ++cell)
      scores.score[cell] = null->bounded_score(cell + (cell / periods + 1) * skipped);
  }
  const FilteredScores::Conditional whole = scores.without_echoes({}, giants);
  channel = Channel(scores, whole.weights, true);
  fill_error = whole.error;
  double information = 0;
  for (const Channel::Row& row : channel.rows) information += row.information;
  if (information > 0) joint_factor = std::sqrt(static_cast<double>(scores.rows()) / information);
}

Id ScannedStream::observation(Id cell) const {
  const Index whole = stream->panel.periods;
  return stream
      ->observation[(cell / scores.periods + 1) * whole - scores.periods + cell % scores.periods];
}

MultiscaleScan::MultiscaleScan(const Dataset& data, const Geometry& geometry,
                               const Model::State& model, const ScanOptions& options,
                               std::uint64_t seed, Monitor& monitor)
    : options_(options),
      seed_(seed),
      panel_(data, geometry, unit_of(field_for(model, data, geometry))),
      pattern_(panel_.x),
      places_(places_of(panel_, options)),
      time_unit_(panel_.periods > 1 ? distance_unit(options, panel_, geometry.time_axis) : 1),
      tree_(places_) {
  choose_windows(data, geometry);
  const Windows giants = giant_windows(panel_);
  const bool has_fields = field_for(model, data, geometry) != nullptr;
  if (!has_fields) {
    monitor.warn(
        "The model has no correlation for the default scan of such data, so that was fitted now. "
        "Fit anew to keep it.");
  }
  Channel all;
  for (std::size_t s = 0; s < data.streams.size(); ++s) {
    const StreamState& state = model.stream_for(data, static_cast<Index>(s));
    auto stream = std::make_unique<PanelStream>(
        data, geometry, panel_, pattern_,
        Observations(data, geometry, static_cast<Index>(s), state.log_transform), state.family,
        state.mean);
    Learned learned = learn_null(*stream, giants,
                                 has_fields ? std::optional(state.field.dependence) : std::nullopt,
                                 key(s, Purpose::matching, 0), monitor);
    ScannedStream& scanned = *streams_.emplace_back(
        std::make_unique<ScannedStream>(std::move(stream), std::move(learned), windows_->periods(),
                                        options.last > 0 ? WildScores::kept : WildScores::bounded));
    // Surveillance has few starts to choose from.
    if (options.last == 0) scanned.channel.onsets = area_onsets(*scanned.null, options.direction);
    scanned.windows.emplace(*windows_, scanned.channel);
    if (!bounded_ && options.k > 1)
      scanned.subsets.emplace(scanned.scores, places_, tree_, time_unit_, options.k, recent_);
    if (data.streams.size() > 1) all.add(scanned.channel, scanned.joint_factor);
  }
  if (streams_.size() > 1) {
    joint_.emplace(*windows_, all);
    measure_joint_inflation();
  }
  calibrate(monitor);
}

void MultiscaleScan::choose_windows(const Dataset& data, const Geometry& geometry) {
  const std::optional<IndexSets> given = given_zones(data, geometry, options_);
  const bool scattered = panel_.time_column >= 0;
  const bool bounds_time = options_.max_periods > 0 || options_.min_periods > 1;
  if (scattered && (given || bounds_time)) {
    throw InputError(
        "these points are scattered in time, so a cluster has no whole periods or sites to be "
        "bounded by; group them with ‹period› and ‹cell›");
  }
  bounded_ = given || bounds_time || options_.max_sites > 0;

  WindowLimits limits = WindowLimits::widest(panel_.rows(), panel_.periods);
  if (!scattered) limits.last = options_.last;
  if (limits.last > 0) {
    const Index recent = std::max(kLeastSurveillance, panel_.periods / kRecordsInSurveillance);
    limits.most_periods = std::min(limits.most_periods, std::max(recent, limits.last));
  }
  if (options_.max_sites > 0) limits.rows = std::min<Index>(options_.max_sites, panel_.rows());
  if (options_.max_periods > 0)
    limits.most_periods = std::min<Index>(options_.max_periods, panel_.periods);
  limits.least_periods = std::clamp<Index>(options_.min_periods, 1, panel_.periods);
  limits.most_periods = std::max(limits.most_periods, limits.least_periods);
  // A stretch that is most of the record saves little, and the whole gives an exact permutation.
  const Index reach =
      limits.last - 1 + limits.most_periods + limits.most_periods / kWindowsInMargin;
  const Index periods = limits.last > 0 && 4 * reach <= panel_.periods ? reach : panel_.periods;

  recent_.assign(panel_.rows() * periods, true);
  std::vector<Id> centers = all_rows(panel_.rows());
  for (Index cell = 0; options_.last > 0 && cell < std::ssize(recent_); ++cell) {
    recent_[cell] = scattered
                        ? geometry.period[panel_.point[cell]] >= geometry.periods() - options_.last
                        : cell % periods >= periods - options_.last;
  }
  if (scattered) std::erase_if(centers, [&](Id row) { return !recent_[row]; });
  const Resolution resolution = Resolution::for_test(panel_.cells());
  IndexSets lists;
  if (given) {
    lists = sites_to_rows(*given, geometry, panel_);
  } else {
    for (const double stretch : panel_.stretches()) {
      Matrix x = places_;
      if (scattered) x.col(panel_.time_column) /= stretch;
      Windows::add_circles(lists, x, centers, limits.rows, resolution);
    }
  }
  windows_.emplace(std::move(lists), periods, limits, resolution);
}

RandomKey MultiscaleScan::key(std::size_t stream, Purpose purpose, Index batch) const {
  return RandomKey{.seed = seed_, .stream = static_cast<std::uint32_t>(stream)}.with(purpose,
                                                                                     batch);
}

template <class OnStream>
CellLanes MultiscaleScan::draw(Purpose purpose, Index batch, OnStream on_stream) const {
  const Index periods = windows_->periods();
  CellLanes joint(joint_ ? panel_.rows() * periods : 0);
  for (std::size_t s = 0; s < streams_.size(); ++s) {
    ScannedStream& stream = *streams_[s];
    CellLanes sums = stream.draws.weights(key(s, purpose, batch));
    parallel_ranges(panel_.rows(), 4 * windows_->grain(), [&](Index begin, Index end) {
      for (Index row = begin; row < end; ++row) {
        const auto gain = static_cast<float>(stream.scores.gain[row]);
        for (Index cell = row * periods; cell < (row + 1) * periods; ++cell) {
          sums[cell] = gain * sums[cell];
          if (joint_) joint[cell] += static_cast<float>(stream.joint_factor) * sums[cell];
        }
      }
    });
    on_stream(stream, sums);
  }
  if (joint_) joint_->accumulate(joint);
  return joint;
}

void MultiscaleScan::calibrate(Monitor& monitor) {
  const Index batches = variance_batches(std::ssize(recent_));
  for (Index batch = 0; batch < batches; ++batch) {
    monitor.progress("precision", batch, batches + 1);
    const CellLanes joint =
        draw(Purpose::precision, batch, [&](ScannedStream& stream, CellLanes& sums) {
          if (batch == 0 && stream.subsets) {
            Tally squares;
            for (std::size_t cell = 0; cell < sums.size(); ++cell) {
              const float coverage = stream.channel.coverage[cell];
              if (coverage > 0) squares += {lane_sum(sums[cell] * sums[cell]) / coverage, kLanes};
            }
            if (squares.mean() > 0) stream.subsets->set_variance_ratio(squares.mean());
          }
          stream.windows->accumulate(sums);
          stream.windows->observe(sums);
        });
    if (joint_) joint_->observe(joint);
  }
  for (const auto& stream : streams_) stream->windows->settle();
  if (joint_) joint_->settle();
  const LaneScores sample = maxima(Purpose::precision, batches);
  const Eigen::Map<const Eigen::Array<double, kLanes, 1>> values(sample.data());
  typical_maximum_ = values.mean();
  // So few values give a scale to a quarter, and it is taken at the low end of that.
  constexpr double kScaleForSd = 0.75 * 0.78;
  scale_of_maxima_ =
      std::max(1.0, kScaleForSd * std::sqrt((values - typical_maximum_).square().mean()));
}

// The lanes add the streams with the signs of a Hadamard matrix. Their squares average to the sum
// of the streams' own, and lane 0 is the plain sum.
void MultiscaleScan::measure_joint_inflation() {
  CellLanes sums(recent_.size());
  for (std::size_t s = 0; s < streams_.size(); ++s) {
    const ScannedStream& stream = *streams_[s];
    Lanes signs;
    for (unsigned lane = 0; lane < kLanes; ++lane) {
      signs[lane] =
          static_cast<float>(stream.joint_factor * (std::popcount(lane & s) % 2 == 0 ? 1 : -1));
    }
    Channel usual = stream.channel;
    for (const Id cell : stream.giants) usual.hide(cell);
    for (std::size_t cell = 0; cell < sums.size(); ++cell) sums[cell] += usual.sum[cell] * signs;
  }
  joint_->accumulate(sums);
  joint_inflation_ = joint_->excess_of_first_lane(sums);
  for (double& inflation : joint_inflation_) inflation = std::max(inflation, 1.0);
}

LaneScores MultiscaleScan::maxima(Purpose purpose, Index batch) const {
  LaneScores best = {};
  const CellLanes joint = draw(purpose, batch, [&](const ScannedStream& stream, CellLanes& sums) {
    stream.windows->accumulate(sums);
    stream.windows->raise_maxima(sums, options_.direction, best);
    // These come last, as the higher the maxima are the less of them must be searched.
    if (stream.subsets)
      stream.subsets->raise_maxima(stream.channel, sums, options_.direction, best);
  });
  if (joint_) joint_->raise_maxima(joint, options_.direction, best);
  return best;
}

LaneScores MultiscaleScan::null_maxima(Index batch) const {
  return maxima(Purpose::replicate, batch);
}

// The highest of many log-likelihood ratios has Gumbel's distribution, with a scale of 1 unless
// the tails are heavy.
double MultiscaleScan::level(double probability) const {
  return typical_maximum_ - scale_of_maxima_ * (std::numbers::egamma + std::log(probability));
}

std::vector<Id> MultiscaleScan::rows_around(Id row, Index count) const {
  std::vector<Id> rows = tree_.nearest(places_.row(row), count);
  if (std::ranges::count(rows, row) == 0) rows.push_back(row);
  return rows;
}

}  // namespace gpscan
