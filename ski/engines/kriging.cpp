#include "ski/engines/kriging.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/neighbors.hpp"
#include "core/parallel.hpp"
#include "ski/linalg/local_gp.hpp"

namespace gpscan {
namespace {

/// A target first gets so many near observations, and a quarter as many from each sparser sample.
constexpr Index kNearObservations = 32;
constexpr Index kNearForFar = 4;

/// Each sample has one in so many observations of the one before. The last has a spacing of at least
/// the lengthscale, as what lies farther tells nothing.
constexpr Index kThinning = 8;

/// If all but the nearest half of the near ones take more than this share from the variance, then
/// more would matter too, as beside a hole. The target then gets so many times as many.
constexpr float kUnsettledShare = 0.1F;
constexpr Index kEscalation = 5;

constexpr Index kTargetsInTask = 512;

/// The observations, and ever sparser even samples of them.
class Pyramid {
 public:
  struct Level {
    std::vector<Id> cells;
    NeighborTree tree;
  };

  Pyramid(const Sampling& sampling, const Vector& metric) {
    const Panel& panel = sampling.panel;
    std::vector<Id> cells;
    for (Id cell = 0; cell < panel.cells(); ++cell) {
      if (sampling.present[cell] != 0) cells.push_back(cell);
    }
    double volume = 1;
    for (int axis = 0; axis < metric.size(); ++axis) volume *= 1 + panel.extent(axis) / metric[axis];
    const auto periods = static_cast<Id>(panel.periods);
    do {
      Block<double> x(cells.size(), metric.size());
      for (Index i = 0; i < x.rows(); ++i) {
        for (int axis = 0; axis < x.cols(); ++axis)
          x(i, axis) = panel.coordinate(cells[i] / periods, cells[i] % periods, axis) / metric[axis];
      }
      const Level& level = levels.emplace_back(Level{std::exchange(cells, {}), NeighborTree(x)});
      // The offset varies, lest the sample of a lattice lie on a few of its lines.
      for (Index run = 0; (run + 1) * kThinning <= x.rows(); ++run) {
        const Index offset = (static_cast<std::uint32_t>(run) * 0x9E3779B9U >> 16U) % kThinning;
        cells.push_back(level.cells[level.tree.order()[run * kThinning + offset]]);
      }
    } while (std::ssize(cells) > kThinning &&
             (levels.size() == 1 || static_cast<double>(cells.size()) > volume / kThinning));
  }

  [[nodiscard]] Index most_parents(Index near) const {
    return near + (std::ssize(levels) - 1) * near / kNearForFar;
  }

  std::vector<Level> levels;
};

class Kriging {
 public:
  Kriging(const Problem& problem, const Covariance& rest, const Vector& values,
          const Targets& targets, std::span<const float> loading, const Matrix& columns)
      : field{Vector::Zero(targets.size()), Vector(targets.size()),
              Matrix(targets.size(), columns.cols())},
        problem_(problem),
        rest_(rest),
        values_(values),
        targets_(targets),
        loading_(loading),
        columns_(columns),
        metric_(problem.covariance.typical_lengthscales(problem.sampling.panel.unit)),
        pyramid_(problem.sampling, metric_),
        scaled_(targets.x * metric_.cwiseInverse().asDiagonal()) {}

  [[nodiscard]] std::vector<Id> all_targets() const { return spatial_order(scaled_); }

  /// Predicts at some targets from `near` neighbors, and returns those that are unsettled.
  std::vector<Id> predict(const std::vector<Id>& some, Index near) {
    std::vector<char> unsettled(targets_.size(), 0);
    const Index grain = kTargetsInTask * kNearObservations / near / kLanes * kLanes;
    parallel_ranges(std::ssize(some), grain, [&](Index begin, Index end) {
      predict_range(std::span(some).subspan(begin, end - begin), near, unsettled);
    });
    std::vector<Id> left = some;
    std::erase_if(left, [&](Id i) { return unsettled[i] == 0; });
    return left;
  }

  FieldMoments field;

 private:
  void find_parents(Id target, Index near, std::vector<NeighborSearch>& searches,
                    std::vector<Id>& parents) const {
    parents.clear();
    for (std::size_t l = 0; l < searches.size(); ++l) {
      const std::size_t most = parents.size() + (l == 0 ? near : near / kNearForFar);
      // Some of a sample's nearest have been taken from a denser one.
      for (const Id i : searches[l].nearest(&scaled_(target, 0), l == 0 ? near : near / 2)) {
        const Id cell = pyramid_.levels[l].cells[i];
        if (parents.size() < most && (l == 0 || std::ranges::count(parents, cell) == 0))
          parents.push_back(cell);
      }
    }
  }

  void predict_range(std::span<const Id> some, Index near, std::vector<char>& unsettled) {
    const Index most = pyramid_.most_parents(near);
    LocalGp whole(problem_.sampling, problem_.covariance, most);
    LocalGp short_range(problem_.sampling, rest_, near);
    std::vector<NeighborSearch> searches;
    for (const Pyramid::Level& level : pyramid_.levels) searches.emplace_back(level.tree);
    std::vector<std::vector<Id>> parents(kLanes);
    // The prediction of some values by the weights in a lane.
    const auto kriged = [&](std::span<const Lanes> row, int lane, const double* values) {
      double sum = 0;
      for (std::size_t j = 0; j < std::min(parents[lane].size(), row.size() - 1); ++j)
        sum -= row[j][lane] * values[parents[lane][j]];
      return sum / row.back()[lane];
    };
    for (Index first = 0; first < std::ssize(some); first += kLanes) {
      const auto batch = some.subspan(first, std::min<Index>(kLanes, std::ssize(some) - first));
      const auto solve = [&](LocalGp& local, Index room) {
        local.clear(room);
        for (int lane = 0; lane < std::ssize(batch); ++lane) {
          const Id i = batch[lane];
          local.set(lane, &targets_.x(i, 0), targets_.site[i], loading_[i],
                    std::span(parents[lane]).first(std::min(room, std::ssize(parents[lane]))));
        }
        return local.solve();
      };
      for (int lane = 0; lane < std::ssize(batch); ++lane)
        find_parents(batch[lane], near, searches, parents[lane]);
      const std::span<const Lanes> row = solve(whole, most);
      const Lanes variance = whole.variance_given(most);
      const Lanes given_few = whole.variance_given(near / 2);
      for (int lane = 0; lane < std::ssize(batch); ++lane) {
        const Id i = batch[lane];
        field.variance[i] = variance[lane] - problem_.covariance.noise;
        unsettled[i] = given_few[lane] > (1 + kUnsettledShare) * variance[lane] ? 1 : 0;
        for (Index c = 0; c < columns_.cols(); ++c)
          field.kriged(i, c) = kriged(row, lane, &columns_(0, c));
      }
      if (rest_.components.empty()) continue;
      const bool all_is_rest = rest_.signal() == problem_.covariance.signal();
      const std::span<const Lanes> short_row = all_is_rest ? row : solve(short_range, near);
      for (int lane = 0; lane < std::ssize(batch); ++lane)
        field.mean[batch[lane]] = kriged(short_row, lane, values_.data());
    }
  }

  const Problem& problem_;
  const Covariance& rest_;
  const Vector& values_;
  const Targets& targets_;
  std::span<const float> loading_;
  const Matrix& columns_;
  Vector metric_;
  Pyramid pyramid_;
  Block<double> scaled_;
};

}  // namespace

FieldMoments krige(const Problem& problem, const Covariance& rest, const Vector& values,
                   const Targets& targets, std::span<const float> loading, const Matrix& columns) {
  Kriging kriging(problem, rest, values, targets, loading, columns);
  kriging.predict(kriging.predict(kriging.all_targets(), kNearObservations),
                  kEscalation * kNearObservations);
  return std::move(kriging.field);
}

}  // namespace gpscan
