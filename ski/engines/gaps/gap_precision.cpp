#include "ski/engines/gaps/gap_precision.hpp"

#include <algorithm>
#include <array>
#include <atomic>
#include <bit>
#include <cmath>
#include <cstdint>
#include <utility>

#include "gpscan/error.hpp"
#include "ski/engines/gaps/box_entries.hpp"
#include "ski/linalg/single_products.hpp"

namespace gpscan {
namespace {

/// How much to spend on a tile.
struct GapBudget {
  Index batches;  ///< Of draws.
  double width;   ///< Of the halo, in rings of cells.
  double above;   ///< It is tried if the error of the one before is above this.
};

constexpr double kGapGoal = 0.01;
/// Above this error, the estimate may not even be positive definite.
constexpr double kGapFailure = 0.03;

/// The widest halo costs four times as much as the one before, so it is only to avoid a failure.
constexpr std::array<GapBudget, 4> kGapBudgets = {
    {{4, 2, kGapGoal}, {8, 2, kGapGoal}, {8, 3, kGapGoal}, {16, 4, kGapFailure}}};
/// Up to this many cells, the third budget is the first, and the goal holds to the last.
constexpr Index kSmallGrid = 30'000;
/// Beyond this many cells, only the first budget's draws fit the memory.
constexpr Index kLargeGrid = 3'000'000;

/// The far gaps matter little to a single point.
constexpr double kWidthForSinglePoints = 1;
/// Bounds the time of a tile beside a large hole.
constexpr Index kMostNearGaps = 1000;
/// Bounds the table of a column to some 70 MB.
constexpr Index kMostLines = 1500;

/// With its own level, a site that has n of T values loses 1 / n - 1 / T of a value's precision to
/// its gaps, however far they are. Above this, the sum of those gaps counts as one more near gap.
constexpr double kNotableLevelLoss = 0.005;

/// Shares of the diagonal that let Q_HH be factored in single precision.
constexpr std::array<float, 3> kGapRidges = {2e-5F, 1e-3F, 1e-1F};

Index most_gap_batches(Index cells) {
  return (cells > kLargeGrid ? kGapBudgets.front() : kGapBudgets.back()).batches;
}

/// Batches of draws for each cell, in the high 16 bits of a float. Their rounding adds about 1e-6
/// of Q to Cov(r).
class ShortDraws {
 public:
  /// Draws until there are `batches`.
  void extend(const Problem& problem, const GappedGrid& grid, Index batches, double unit) {
    const auto scale = static_cast<float>(1 / std::sqrt(unit));
    Block<float> at_gaps(grid.gaps.size(), kLanes);
    Block<float> at_points(grid.cells.size(), kLanes);
    while (std::ssize(batches_) < batches) {
      problem.monitor.progress("precision", 0, 0);
      grid.draw(problem.key.with(Purpose::precision, std::ssize(batches_)), view(at_gaps),
                view(at_points));
      Block<std::uint16_t>& batch = batches_.emplace_back(cells_of(grid.spectrum.shape()), kLanes);
      const auto keep = [&](const Block<float>& rows, std::span<const Id> cells) {
        parallel_ranges(rows.rows(), kRowGrain, [&](Index begin, Index end) {
          for (Index i = begin; i < end; ++i) {
            for (Index lane = 0; lane < kLanes; ++lane) {
              batch(cells[i], lane) =
                  (std::bit_cast<std::uint32_t>(scale * rows(i, lane)) + 0x8000U) >> 16U;
            }
          }
        });
      };
      keep(at_gaps, grid.gaps);
      keep(at_points, grid.cells);
    }
  }

  [[nodiscard]] Index count() const { return std::ssize(batches_) * kLanes; }

  /// Adds the count() draws of a cell.
  void add(Index cell, float* sums) const {
    for (const Block<std::uint16_t>& batch : batches_) {
      for (Index lane = 0; lane < kLanes; ++lane)
        *sums++ += std::bit_cast<float>(std::uint32_t{batch(cell, lane)} << 16U);
    }
  }

 private:
  std::vector<Block<std::uint16_t>> batches_;
};

class GapEstimator {
 public:
  GapEstimator(const Problem& problem, const GappedGrid& grid, const IndexSets& sets)
      : problem_(problem),
        grid_(grid),
        sets_(sets),
        tiles_(problem, grid.layout, sets),
        entries_(grid.spectrum),
        last_(std::ssize(grid.layout.factors) - 1),
        length_(grid.spectrum.shape().back()),
        is_gap_(cells_of(grid.spectrum.shape())) {
    for (const Id cell : grid.gaps) is_gap_[cell] = true;
  }

  [[nodiscard]] const GridTiles& tiles() const { return tiles_; }

  /// Returns false, and changes nothing, if some column would be too wide.
  bool spend(const GapBudget& budget) {
    std::atomic<bool> fits = true;
    parallel_each(budget.width == width_ ? 0 : tiles_.columns(), [&](Index column) {
      Index lines = 1;
      for (const NodeReach& reach : box_of(column, budget.width)) lines *= reach.size();
      if (lines > kMostLines) fits = false;
    });
    if (!fits) return false;
    width_ = budget.width;
    draws_.extend(problem_, grid_, std::min(budget.batches, most_gap_batches(std::ssize(is_gap_))),
                  entries_.unit());
    return true;
  }

  /// Of the tiles [begin, end), which lie in one column.
  void estimate(Index begin, Index end, const BlockSink& sink) const {
    const Column column = column_of(tiles_.column_of(begin));
    parallel_each(end - begin, [&](Index next) { estimate_tile(column, begin + next, sink); });
  }

 private:
  struct Line {
    Index first_cell = 0;
    float squared_distance = 0;
    Index gaps = 0;          ///< If their sum counts; otherwise 0.
    Eigen::RowVectorXf sum;  ///< That vector, in the eigenvectors of time.
    Eigen::VectorXf drawn;
  };

  struct Column {
    std::vector<NodeReach> box;
    std::vector<Line> lines;
    BoxEntries::Table table;
  };

  /// A tile's points, and its near gaps.
  struct TileVectors {
    std::vector<Id> member_at;  ///< For each line and each node of `along`, or -1.
    std::vector<LineVector> members;
    std::vector<LineVector> gaps;  ///< The sums come last, and have places beyond `along`.
    Block<float> vectors;          ///< As BoxEntries::along_line() takes them.
  };

  [[nodiscard]] std::vector<NodeReach> box_of(Index column, double width) const {
    std::vector<NodeReach> box;
    box.reserve(last_);
    for (Index f = 0; f < last_; ++f)
      box.push_back(
          tiles_.reach(f, tiles_.first_tile(column), tiles_.first_tile(column + 1), width));
    return box;
  }

  [[nodiscard]] Column column_of(Index number) const {
    Column column{box_of(number, width_), std::vector<Line>(1), {}};
    column.table = entries_.among_lines(column.box);
    for (Index f = 0; f < last_; ++f) {
      const NodeReach& reach = column.box[f];
      for (const Line& line : std::exchange(column.lines, {})) {
        for (Index i = 0; i < reach.size(); ++i) {
          Line& longer = column.lines.emplace_back();
          longer.first_cell = line.first_cell * grid_.spectrum.shape()[f] + reach.nodes[i];
          longer.squared_distance = line.squared_distance + reach.squared_distances[i];
        }
      }
    }
    for (Line& line : column.lines) {
      line.first_cell *= length_;
      if (problem_.covariance.site_levels) sum_gaps(line);
    }
    return column;
  }

  /// Q is blind to a constant along the line, so the sum of the gaps is minus that of the points.
  void sum_gaps(Line& line) const {
    const auto cells = is_gap_.begin() + line.first_cell;
    const Index gaps = std::count(cells, cells + length_, true);
    const auto points = static_cast<float>(length_ - gaps);
    if (1 / points - 1 / static_cast<float>(length_) < kNotableLevelLoss) return;
    line.gaps = gaps;
    line.sum.setZero(length_);
    line.drawn.setZero(draws_.count());
    for (Index t = 0; t < length_; ++t) {
      if (cells[t]) {
        draws_.add(line.first_cell + t, line.drawn.data());
      } else {
        line.sum -= entries_.last_basis().row(t);
      }
    }
  }

  [[nodiscard]] LineVector place_of(const Column& column, const NodeReach& along, Id point) const {
    Index line = 0;
    for (Index f = 0; f < last_; ++f)
      line = line * column.box[f].size() + column.box[f].place[grid_.layout.factors[f].node[point]];
    return {static_cast<Id>(line), along.place[grid_.layout.factors[last_].node[point]]};
  }

  [[nodiscard]] std::vector<LineVector> near_gaps(const Column& column, const NodeReach& along,
                                                  double width) const {
    const auto distance = [&](LineVector cell) {
      return column.lines[cell.line].squared_distance + along.squared_distances[cell.along];
    };
    std::vector<LineVector> gaps;
    for (Id line = 0; line < std::ssize(column.lines); ++line) {
      for (Id t = 0; t < along.size(); ++t) {
        if (is_gap_[column.lines[line].first_cell + along.nodes[t]] &&
            distance({line, t}) <= (width + 0.5) * (width + 0.5)) {
          gaps.push_back({line, t});
        }
      }
    }
    if (std::ssize(gaps) > kMostNearGaps) {
      std::ranges::stable_sort(gaps, {}, distance);
      gaps.resize(kMostNearGaps);
    }
    return gaps;
  }

  [[nodiscard]] TileVectors vectors_of(const Column& column, const NodeReach& along, Index tile,
                                       double width) const {
    TileVectors found{std::vector<Id>(column.lines.size() * along.size(), -1),
                      {},
                      near_gaps(column, along, width),
                      {}};
    std::vector<Index> far_gaps(column.lines.size(), 0);
    for (const Id set : tiles_.tiles()[tile]) {
      for (const Id point : sets_[set]) {
        const LineVector cell = place_of(column, along, point);
        Id& member = found.member_at[cell.line * along.size() + cell.along];
        if (member >= 0) continue;
        member = static_cast<Id>(found.members.size());
        found.members.push_back(cell);
        far_gaps[cell.line] = column.lines[cell.line].gaps;
      }
    }
    for (const LineVector gap : found.gaps) --far_gaps[gap.line];
    const Index sums = std::ranges::count_if(far_gaps, [](Index count) { return count > 0; });
    found.vectors.resize(along.size() + sums, length_);
    Id row = 0;
    for (const Id node : along.nodes) found.vectors.row(row++) = entries_.last_basis().row(node);
    for (Id line = 0; line < std::ssize(far_gaps); ++line) {
      if (far_gaps[line] <= 0) continue;
      found.gaps.push_back({line, row});
      found.vectors.row(row++) = column.lines[line].sum;
    }
    return found;
  }

  /// L, for Q_HH = L L'.
  static Eigen::MatrixXf gap_factor(const Column& column, const BoxEntries::Table& table,
                                    std::span<const LineVector> gaps) {
    const Index count = std::ssize(gaps);
    Eigen::MatrixXf lower(count, count);
    for (const float ridge : kGapRidges) {
      for (Index j = 0; j < count; ++j) {
        entries_between(column.table, table, gaps[j], gaps.subspan(j), &lower(j, j));
        lower(j, j) *= 1 + ridge;
      }
      if (try_cholesky(lower)) return lower;
    }
    throw NumericalError("the precision among some gaps cannot be factored; try another model");
  }

  /// The Z of P[N, N] = Q_NN - Z Z'. With H near gaps and D draws, it takes H^3 / 3 + (N + D) H^2 +
  /// 2 N H D operations.
  [[nodiscard]] Eigen::MatrixXf taken_by_gaps(const Column& column, const NodeReach& along,
                                              const TileVectors& tile,
                                              const BoxEntries::Table& table) const {
    const auto cell_of = [&](LineVector cell) {
      return column.lines[cell.line].first_cell + along.nodes[cell.along];
    };
    const Index members = std::ssize(tile.members);
    const Index gaps = std::ssize(tile.gaps);
    const Index draws = draws_.count();
    // At first [Q_NH, the draws at N; those at H, unused].
    Eigen::MatrixXf all = Eigen::MatrixXf::Zero(members + draws, gaps + draws);
    for (Index j = 0; j < gaps; ++j) {
      const LineVector gap = tile.gaps[j];
      entries_between(column.table, table, gap, tile.members, &all(0, j));
      if (gap.along < along.size()) {
        draws_.add(cell_of(gap), &all(members, j));
      } else {
        all.col(j).tail(draws) = column.lines[gap.line].drawn;
      }
    }
    auto rest = all.topRightCorner(members, draws);
    Eigen::RowVectorXf drawn(draws);
    for (Index i = 0; i < members; ++i) {
      draws_.add(cell_of(tile.members[i]), drawn.setZero().data());
      rest.row(i) = drawn;
    }
    if (gaps > 0) {
      Eigen::MatrixXf lower = gap_factor(column, table, tile.gaps);
      divide_by_transpose(all.leftCols(gaps), lower);
      subtract_product(rest, all.topLeftCorner(members, gaps), all.bottomLeftCorner(draws, gaps));
    }
    rest /= std::sqrt(static_cast<float>(draws));
    return all.topRows(members);
  }

  void estimate_tile(const Column& column, Index number, const BlockSink& sink) const {
    const std::vector<Id>& sets = tiles_.tiles()[number];
    const bool single = std::ranges::all_of(sets, [&](Id set) { return sets_[set].size() == 1; });
    const double width = single ? kWidthForSinglePoints : width_;
    const NodeReach along = tiles_.reach(last_, number, number + 1, width);
    const TileVectors tile = vectors_of(column, along, number, width);
    const BoxEntries::Table table = entries_.along_line(tile.vectors);
    Eigen::MatrixXf z = taken_by_gaps(column, along, tile, table);
    Eigen::MatrixXf taken = single ? Eigen::MatrixXf(z.rows(), z.rows()) : lower_gram(z);
    if (single) taken.diagonal() = z.rowwise().squaredNorm();

    std::vector<LineVector> cells;
    std::vector<Id> rows;
    std::vector<float> complete;
    std::vector<double> block;
    for (const Id set : sets) {
      const Index k = std::ssize(sets_[set]);
      cells.clear();
      rows.clear();
      complete.resize(k);
      block.resize(k * k);
      for (Index i = 0; i < k; ++i) {
        const LineVector cell = cells.emplace_back(place_of(column, along, sets_[set][i]));
        const Id row = rows.emplace_back(tile.member_at[cell.line * along.size() + cell.along]);
        entries_between(column.table, table, cell, cells, complete.data());
        for (Index j = 0; j <= i; ++j) {
          block[i * k + j] = block[j * k + i] =
              entries_.unit() *
              (complete[j] - taken(std::max(row, rows[j]), std::min(row, rows[j])));
        }
      }
      sink(set, block);
    }
  }

  const Problem& problem_;
  const GappedGrid& grid_;
  const IndexSets& sets_;
  GridTiles tiles_;
  BoxEntries entries_;
  Index last_;
  Index length_;
  std::vector<bool> is_gap_;
  ShortDraws draws_;
  double width_ = 0;
};

}  // namespace

std::optional<double> gap_precision(const GpEngine& engine, const GappedGrid& grid,
                                    const IndexSets& sets, const BlockSink& sink) {
  if (sets.items.empty()) return std::nullopt;
  GapEstimator estimator(engine.problem(), grid, sets);
  const GridTiles& tiles = estimator.tiles();
  const PrecisionSample sample(engine, sets, tiles.tiles());
  double error = HUGE_VAL;
  const bool small = cells_of(grid.spectrum.shape()) <= kSmallGrid;
  for (const GapBudget& budget : std::span(kGapBudgets).subspan(small ? 2 : 0)) {
    if (error <= (small ? kGapGoal : budget.above) || !estimator.spend(budget)) break;
    error = sample.worst_error(
        [&](Index tile, const BlockSink& check) { estimator.estimate(tile, tile + 1, check); });
  }
  if (error > kGapFailure) return std::nullopt;

  for (Index set = 0; set < sets.size(); ++set) {
    if (sets[set].empty()) sink(set, {});
  }
  std::atomic<Index> done = 0;
  parallel_each(tiles.columns(), [&](Index column) {
    estimator.estimate(tiles.first_tile(column), tiles.first_tile(column + 1), sink);
    engine.problem().monitor.progress("precision", ++done, tiles.columns());
  });
  return error;
}

double gap_precision_bytes(Index cells) {
  return static_cast<double>(sizeof(std::uint16_t) * kLanes * most_gap_batches(cells) * cells);
}

}  // namespace gpscan
