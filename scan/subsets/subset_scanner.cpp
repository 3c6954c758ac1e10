#include "scan/subsets/subset_scanner.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <compare>
#include <functional>
#include <limits>
#include <utility>

#include "core/parallel.hpp"
#include "core/points.hpp"
#include "gpscan/error.hpp"
#include "scan/subsets/exact_search.hpp"
#include "scan/subsets/factors.hpp"
#include "scan/subsets/heuristics.hpp"
#include "scan/subsets/neighborhood_reader.hpp"

namespace gpscan {
namespace {

/// Beyond this, the branches of the exact search can take seconds for one neighborhood.
constexpr Index kMostExactUnits = 30;
/// The block of the precision then takes 32 MB.
constexpr Index kMostNeighborhoodPoints = 2000;

/// Factors are rounded once they would have more entries than this: 64 MB in single precision.
constexpr double kMostUnroundedEntries = 16e6;
/// They are rounded to bytes once words would take more than 0.5 GB.
constexpr double kMostEntriesInWords = 250e6;

Rounding rounding_for(double entries) {
  if (entries > kMostEntriesInWords) return Rounding::bytes;
  return entries > kMostUnroundedEntries ? Rounding::words : Rounding::none;
}

/// Along an axis, rounded factors differ within about half this many cells of each end, for a
/// smooth kernel whose lengthscale is a few cells.
constexpr double kDistinctAlongAxis = 64;

/// A batch is searched in ranges of this many neighborhoods, so that threads can share it. The
/// first range, of a sixteenth of that, sets the scores that the others have to beat.
constexpr Index kSetsInRange = 1 << 19;
constexpr Index kSetsInFirstRange = kSetsInRange / 16;

/// Within a range, neighborhoods wait to be searched until the sets seen have grown by this factor,
/// from the first number, or until so many wait. The highest bounds then go first, and their scores
/// dismiss most of the others.
constexpr Index kWaitingGrowth = 16;
constexpr Index kFirstWaitingSets = 128;
constexpr std::size_t kMostWaiting = 1 << 16;

/// A neighborhood that may hold a lane's best score.
struct Contender {
  float bound;
  Id set;
  std::int16_t lane;
  std::int16_t sign;

  std::partial_ordering operator<=>(const Contender&) const = default;
};

/// The data are searched down to this share of the best score, which spares most neighborhoods a
/// search for each later cluster.
constexpr double kRememberedShare = 0.75;

void check_neighborhood(Method method, Index units, Index points) {
  if (points > kMostNeighborhoodPoints) {
    throw InputError(fmt::format(
        "a neighborhood would hold {} points, and the most is {}; use a smaller k, window or "
        "blocks, or ‹method=cylinder› for wide events",
        points, kMostNeighborhoodPoints));
  }
  if (method == Method::exact && units > kMostExactUnits) {
    throw InputError(fmt::format(
        "the exact search serves up to {} points or blocks of a stream in a neighborhood, and "
        "these have {}; use a smaller k, or ‹method=auto›, beta-max, grq, stepwise or gpns",
        kMostExactUnits, units));
  }
}

/// One thread's means to search neighborhoods, with all the storage that it will need.
class LocalSearch {
 public:
  LocalSearch(Method method, int most)
      : method_(method), exact_(method == Method::exact ? most : 0), heuristics_(most) {
    problem.units.reserve(most);
    best.chosen.reserve(most);
  }

  /// Whether `problem` has a subset that scores above `floor`. If so, it is in `best`.
  bool finds_above(double floor, Direction direction) {
    best.score = floor;
    if (problem.bound() <= floor) return false;
    if (method_ == Method::exact) {
      exact_.improve(problem, direction, best);
    } else {
      heuristics_.improve(problem, method_, direction, best);
    }
    return best.score > floor;
  }

  LocalProblem problem;
  Choice best;

 private:
  Method method_;
  ExactSearch exact_;
  Heuristics heuristics_;
};

/// Makes `problem` that of the units in `kept` alone. Its factor is then in `storage`.
void keep_units(LocalProblem& problem, const std::vector<int>& kept, std::vector<float>& storage) {
  const std::vector<LocalProblem::Unit> all = std::exchange(problem.units, {});
  storage.resize(triangle(std::ssize(kept)));
  float* factor = storage.data();
  std::vector<double> e;
  for (int begin = 0, end = 0; begin < std::ssize(kept); begin = end) {
    const int first = all[kept[begin]].first;
    while (end < std::ssize(kept) && all[kept[end]].first == first) ++end;
    const int size = end - begin;
    e.assign(static_cast<std::size_t>(size) * size, 0.0);
    for (int i = 0; i < size; ++i) {
      for (int j = 0; j <= i; ++j) {
        const float* row = all[kept[begin + i]].row;
        const float* other = all[kept[begin + j]].row;
        double sum = 0;
        for (int m = 0; m <= kept[begin + j] - first; ++m) sum += double{row[m]} * other[m];
        e[i * size + j] = e[j * size + i] = sum;
      }
    }
    factorize(e, size, factor);
    for (int i = 0; i < size; ++i) {
      LocalProblem::Unit unit = all[kept[begin + i]];
      unit.row = factor + triangle(i);
      unit.first = begin;
      problem.add(unit);
    }
    factor += triangle(size);
  }
}

class SubsetScanner final : public Scanner {
 public:
  using Maxima = std::array<double, kLanes>;

  explicit SubsetScanner(const ScanProblem& problem)
      : method_(problem.options.method),
        direction_(problem.options.direction),
        monitor_(problem.monitor) {
    std::vector<StreamUnits> units = units_of_streams(problem);
    const Rounding rounding = rounding_for(plan_search(units));
    for (std::size_t s = 0; s < units.size(); ++s) {
      const StreamFactors& stream =
          streams_.emplace_back(std::move(units[s]), *problem.streams[s], rounding, monitor_);
      stream.sum_blocks(weights_.emplace_back(problem.streams[s]->weights()));
      if (!std::ranges::all_of(weights_.back(), [](double a) { return std::isfinite(a); })) {
        throw NumericalError("the data's weights are not finite; try another model");
      }
      taken_.emplace_back(weights_.back().size(), false);
    }
  }

  [[nodiscard]] Method method() const override { return method_; }

  std::optional<FoundSubset> next() override {
    if (queue_.empty()) bound_neighborhoods();
    LocalSearch search(method_, most_units_);
    NeighborhoodReader reader(streams_, most_units_);
    std::vector<std::pair<int, Id>> units;
    std::vector<std::pair<int, Id>> winner;
    std::vector<std::pair<double, Id>> searched;
    double highest = 0;
    while (!queue_.empty() && queue_.front().first > highest) {
      if (searched.size() % kSetGrain == 0) monitor_.progress("scan", found_, 0);
      std::pop_heap(queue_.begin(), queue_.end());
      const auto [most, set] = queue_.back();
      queue_.pop_back();
      load_untaken(set, reader, search.problem, units);
      search.finds_above(kRememberedShare * highest, direction_);
      if (search.best.score > highest) {
        highest = search.best.score;
        winner.clear();
        for (std::size_t i = 0; i < units.size(); ++i) {
          if (search.best.chosen[i] != 0) winner.push_back(units[i]);
        }
      }
      searched.emplace_back(std::min(most, search.best.score), set);
    }
    for (const auto& entry : searched) {
      queue_.push_back(entry);
      std::push_heap(queue_.begin(), queue_.end());
    }
    if (winner.empty()) return std::nullopt;

    ++found_;
    FoundSubset candidate = {highest, std::vector<std::vector<Id>>(streams_.size())};
    for (const auto& [s, unit] : winner) {
      taken_[s][unit] = true;
      streams_[s].units.add_observations(unit, candidate.observations[s]);
    }
    return candidate;
  }

  void end_search() override {
    weights_ = decltype(weights_)();
    queue_ = decltype(queue_)();
  }

  [[nodiscard]] Maxima maxima(NullBatch& batch) const override {
    for (std::size_t s = 0; s < streams_.size(); ++s) streams_[s].sum_blocks(batch[s]);
    const Index first = std::min(count_, kSetsInFirstRange);
    Maxima highest = maxima_in(0, first, batch, {});
    std::vector<Maxima> ranges((count_ - first + kSetsInRange - 1) / kSetsInRange);
    parallel_ranges(count_ - first, kSetsInRange, [&](Index begin, Index end) {
      ranges[begin / kSetsInRange] = maxima_in(first + begin, first + end, batch, highest);
    });
    for (const Maxima& range : ranges) {
      for (int lane = 0; lane < kLanes; ++lane)
        highest[lane] = std::max(highest[lane], range[lane]);
    }
    return highest;
  }

 private:
  /// Raises `highest` to the best score of each lane in some neighborhoods.
  [[nodiscard]] Maxima maxima_in(Index begin, Index end, const NullBatch& batch,
                                 Maxima highest) const {
    LocalSearch search(method_, most_units_);
    NeighborhoodReader reader(streams_, most_units_);
    SignedBounds bounds;
    std::vector<Contender> waiting;
    for (Index set = begin; set < end; waiting.clear()) {
      Lanes floor = {};
      for (int lane = 0; lane < kLanes; ++lane) floor[lane] = static_cast<float>(highest[lane]);
      const Index stop = std::min(end, std::max(kFirstWaitingSets, kWaitingGrowth * set));
      for (; set < stop && waiting.size() < kMostWaiting; ++set) {
        reader.open(set);
        if (!reader.may_exceed(batch, direction_, floor, bounds)) continue;
        for (const int sign : signs_of(direction_)) {
          for (std::int16_t lane = 0; lane < kLanes; ++lane) {
            const float bound = (sign > 0 ? bounds.high : bounds.low)[lane];
            if (bound <= floor[lane]) continue;
            waiting.push_back({bound, static_cast<Id>(set), lane, static_cast<std::int16_t>(sign)});
          }
        }
      }
      std::sort(waiting.begin(), waiting.end(), std::greater());
      for (const Contender& next : waiting) {
        double& best = highest[next.lane];
        if (next.bound <= best) continue;
        reader.open(next.set);
        reader.load(search.problem,
                    [&](std::size_t s, Id unit) { return batch[s][unit][next.lane]; });
        if (method_ == Method::exact)
          reader.bound_streams(search.problem, batch, next.lane, next.sign);
        if (search.finds_above(best, next.sign > 0 ? Direction::high : Direction::low))
          best = search.best.score;
      }
    }
    return highest;
  }

  static std::vector<StreamUnits> units_of_streams(const ScanProblem& problem) {
    const Neighborhoods neighborhoods =
        find_neighborhoods(problem.data, problem.geometry, problem.options);
    std::vector<StreamUnits> units;
    for (const auto& stream : problem.streams) {
      units.emplace_back(neighborhoods, stream->points(), problem.data.size(),
                         problem.options.method == Method::gpns);
    }
    return units;
  }

  /// Checks the neighborhoods and chooses the method. Returns the entries of all factors.
  double plan_search(const std::vector<StreamUnits>& streams) {
    Index entries = 0;
    count_ = streams.front().sets.size();
    for (Index set = 0; set < count_; ++set) {
      Index total = 0;
      for (const StreamUnits& units : streams) {
        const Index size = std::ssize(units.sets[set]);
        Index points = units.has_blocks() ? 0 : size;
        for (Index i = 0; i < size && units.has_blocks(); ++i) {
          points += std::ssize(units.blocks[units.sets[set][i]]);
        }
        check_neighborhood(method_, size, points);
        total += size;
        entries += triangle(size);
      }
      most_units_ = std::max(most_units_, static_cast<int>(total));
    }
    if (method_ == Method::automatic) choose_method();
    return static_cast<double>(entries);
  }

  void choose_method() {
    if (most_units_ <= kMostExactUnits) {
      method_ = Method::exact;
      return;
    }
    monitor_.warn(fmt::format(
        "neighborhoods hold up to {} values or blocks, and the exact search is the default only up "
        "to {}; the search is the best of beta-max, grq and stepwise, which may miss the best "
        "subset",
        most_units_, kMostExactUnits));
  }

  /// Loads the units that no cluster has taken, and lists them as (stream, unit). A growing
  /// neighborhood ends before the first that is taken.
  void load_untaken(Index set, NeighborhoodReader& reader, LocalProblem& problem,
                    std::vector<std::pair<int, Id>>& units) {
    reader.open(set);
    reader.load(problem, [&](std::size_t s, Id unit) { return weights_[s][unit]; });
    std::vector<std::pair<int, Id>> all;
    int last_ring = std::numeric_limits<int>::max();
    for (int s = 0; s < std::ssize(streams_); ++s) {
      const StreamFactors::Part part = streams_[s].part(set);
      for (const Id step : part.steps) {
        const Id unit = part.origin + step;
        if (taken_[s][unit] && method_ == Method::gpns) {
          last_ring = std::min(last_ring, problem.units[all.size()].ring - 1);
        }
        all.emplace_back(s, unit);
      }
    }
    units.clear();
    std::vector<int> kept;
    for (int i = 0; i < problem.size(); ++i) {
      if (taken_[all[i].first][all[i].second] || problem.units[i].ring > last_ring) continue;
      kept.push_back(i);
      units.push_back(all[i]);
    }
    if (kept.size() < all.size()) keep_units(problem, kept, reduced_factor_);
  }

  /// The data's bounds come as the replicates' do, from a batch with their weights in one lane.
  void bound_neighborhoods() {
    NullBatch batch;
    for (const std::vector<double>& weights : weights_) {
      std::vector<Lanes>& lanes = batch.emplace_back(weights.size(), Lanes{});
      for (std::size_t i = 0; i < weights.size(); ++i) lanes[i][0] = static_cast<float>(weights[i]);
    }
    queue_.resize(count_);
    parallel_ranges(count_, kSetGrain, [&](Index begin, Index end) {
      NeighborhoodReader reader(streams_, most_units_);
      SignedBounds bounds;
      for (Index set = begin; set < end; ++set) {
        reader.open(set);
        reader.may_exceed(batch, direction_, {}, bounds);
        queue_[set] = {std::max(bounds.high[0], bounds.low[0]), static_cast<Id>(set)};
      }
    });
    std::make_heap(queue_.begin(), queue_.end());
  }

  Method method_;
  Direction direction_;
  Monitor& monitor_;
  Index count_ = 0;
  int most_units_ = 0;
  std::vector<StreamFactors> streams_;

  // The search of the data.
  std::vector<std::vector<double>> weights_;
  std::vector<std::vector<bool>> taken_;
  std::vector<std::pair<double, Id>>
      queue_;  ///< A heap of neighborhoods, by the most they can score.
  std::vector<float> reduced_factor_;
  Index found_ = 0;
};

/// The share of neighborhoods that are no copies of others, judged by the cells alone. If a kernel
/// reaches farther, the RecordPool guards the memory.
double distinct_share(const Dataset& data, const Geometry& geometry) {
  const auto has_gap = [](const Variable& stream) {
    return std::ranges::any_of(stream.values, [](double value) { return std::isnan(value); });
  };
  if (std::ranges::any_of(data.streams, has_gap)) return 1;
  const auto points = static_cast<double>(data.size());
  double cells = 1;
  double distinct = 1;
  for (const Axis& axis : data.axes) {
    const auto length =
        static_cast<double>(distinct_values(Eigen::Map<const Vector>(axis.coordinates.data(),
                                                                     std::ssize(axis.coordinates)))
                                .size());
    cells *= length;
    distinct *= std::min(length, kDistinctAlongAxis);
  }
  if (cells == points) return distinct / cells;
  const auto periods = static_cast<double>(geometry.periods());
  const bool whole_panel = static_cast<double>(geometry.sites()) * periods == points;
  return whole_panel ? std::min(1.0, kDistinctAlongAxis / periods) : 1;
}

}  // namespace

std::unique_ptr<Scanner> subset_scanner(const ScanProblem& problem) {
  return std::make_unique<SubsetScanner>(problem);
}

ScanCost subset_scan_cost(const Dataset& data, const Geometry& geometry,
                          const ScanOptions& options) {
  const NeighborhoodSizes sizes = neighborhood_sizes(data, geometry, options);
  check_neighborhood(options.method, std::lround(sizes.groups), std::lround(sizes.points));
  if (sizes.count > std::numeric_limits<Id>::max()) {
    throw InputError(
        "there would be more than 2^31 windows; bin the data with ‹cell› and ‹period›");
  }
  const auto streams = static_cast<double>(data.streams.size());
  const double entries = sizes.groups * (sizes.groups + 1) / 2;
  const Rounding rounding = rounding_for(streams * sizes.count * entries);
  const double factor = packed_bytes(entries, sizes.groups, rounding) *
                        (rounding == Rounding::none ? 1 : distinct_share(data, geometry));
  // Its items, the numbers of its bound, and pointers to those.
  const double lists = sizeof(Id) * std::max(sizes.groups, sizes.points) +
                       sizeof(std::int16_t) * sizes.groups + 3 * sizeof(Index);
  return {.shared_bytes = streams * sizes.count * (factor + lists),
          .thread_bytes = sizeof(double) * sizes.points * sizes.points};
}

}  // namespace gpscan
