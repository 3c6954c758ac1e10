#include "ski/engines/kriging.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/neighbors.hpp"
#include "core/parallel.hpp"
#include "core/points.hpp"
#include "ski/linalg/groups.hpp"
#include "ski/linalg/local_gp.hpp"

namespace gpscan {
namespace {

/// A target first gets so many groups in a plane, or twice as many in more axes, within this angle.
constexpr Index kGroupsInPlane = 32;
constexpr double kGroupAngle = 0.35;

/// More would matter too if the farther half of them take more than this share from the variance,
/// or if they lie to one side, as beside a hole or a town: their directions' mean is then this
/// long. The target gets so many times as many groups, at half the angle.
constexpr float kUnsettledShare = 0.02F;
constexpr double kLopsided = 0.5;
constexpr Index kEscalation = 4;

/// The mean's neighbors, for each axis.
constexpr Index kNearForAxis = 12;

constexpr Index kTargetsInTask = 256;

/// The prediction of the values at some cells by the weights in a lane.
double kriged(std::span<const Lanes> row, int lane, std::span<const Id> cells,
              const double* values) {
  double sum = 0;
  for (std::size_t j = 0; j < cells.size(); ++j) sum -= row[j][lane] * values[cells[j]];
  return sum / row.back()[lane];
}

class Kriging {
 public:
  Kriging(const Problem& problem, const Targets& targets, std::span<const float> loading)
      : problem_(problem),
        targets_(targets),
        loading_(loading),
        metric_(problem.covariance.typical_lengthscales(problem.sampling.panel.unit)),
        tree_(problem.sampling, metric_),
        scaled_(targets.x * metric_.cwiseInverse().asDiagonal()),
        order_(spatial_order(scaled_)),
        axes_(std::clamp<Index>(metric_.size(), 2, 4)) {}

  void find_variances(const Matrix& columns, FieldMoments& field) const {
    std::vector<char> unsettled(targets_.size(), 0);
    const auto pass = [&](const std::vector<Id>& some, Index count, double angle) {
      parallel_ranges(std::ssize(some), kTargetsInTask, [&](Index begin, Index end) {
        LocalGp local(problem_.sampling, problem_.covariance, count);
        for (Index first = begin; first < end; first += kLanes)
          condition_on_groups(local, batch_of(some, first), count, angle, columns, field,
                              unsettled);
      });
    };
    const Index few = kGroupsInPlane * (axes_ > 2 ? 2 : 1);
    pass(order_, few, kGroupAngle);
    std::vector<Id> left = order_;
    std::erase_if(left, [&](Id i) { return unsettled[i] == 0; });
    pass(left, kEscalation * few, kGroupAngle / 2);
  }

  void find_means(const Covariance& rest, const Vector& values, Vector& means) const {
    const NeighborTree tree(tree_.places(), all_rows(tree_.places().rows()));
    const Index count = kNearForAxis * axes_;
    parallel_ranges(targets_.size(), kTargetsInTask, [&](Index begin, Index end) {
      LocalGp local(problem_.sampling, rest, count);
      NeighborSearch search(tree);
      std::vector<std::vector<Id>> parents(kLanes);
      for (Index first = begin; first < end; first += kLanes) {
        local.clear(count);
        for (int lane = 0; const Id i : batch_of(order_, first)) {
          parents[lane].clear();
          for (const Id near : search.nearest(&scaled_(i, 0), count))
            parents[lane].push_back(tree_.cells()[near]);
          local.set(lane, &targets_.x(i, 0), targets_.site[i], loading_[i], parents[lane]);
          ++lane;
        }
        const std::span<const Lanes> row = local.solve();
        for (int lane = 0; const Id i : batch_of(order_, first)) {
          means[i] = kriged(row, lane, parents[lane], values.data());
          ++lane;
        }
      }
    });
  }

 private:
  static std::span<const Id> batch_of(std::span<const Id> all, Index first) {
    return all.subspan(first, std::min<Index>(kLanes, std::ssize(all) - first));
  }

  void condition_on_groups(LocalGp& local, std::span<const Id> batch, Index count, double angle,
                           const Matrix& columns, FieldMoments& field,
                           std::vector<char>& unsettled) const {
    std::vector<Group> groups;
    std::vector<std::vector<Id>> parents(kLanes);
    Vector offset(metric_.size());
    Vector directions(metric_.size());
    local.clear(count);
    for (int lane = 0; lane < std::ssize(batch); ++lane) {
      const Id i = batch[lane];
      tree_.nearest(&scaled_(i, 0), count, angle, groups);
      parents[lane].resize(groups.size());
      std::ranges::transform(groups, parents[lane].begin(), &Group::cell);
      local.set(lane, &targets_.x(i, 0), targets_.site[i], loading_[i], parents[lane]);
      directions.setZero();
      for (Index j = 0; j < std::ssize(groups); ++j) {
        offset = Vector::Map(groups[j].center, offset.size()) - scaled_.row(i).transpose();
        if (2 * j >= count) directions += offset * (1 / (offset.norm() + 1e-300));
        offset.array() *= metric_.array();
        if (groups[j].count > 1)
          local.make_average(lane, j, offset.data(), groups[j].count, groups[j].one_site);
      }
      unsettled[i] = 2 * directions.norm() > kLopsided * static_cast<double>(count) ? 1 : 0;
    }
    const std::span<const Lanes> row = local.solve();
    const Lanes variance = local.variance_given(count);
    const Lanes given_half = local.variance_given(count / 2);
    for (int lane = 0; lane < std::ssize(batch); ++lane) {
      if (given_half[lane] > (1 + kUnsettledShare) * variance[lane]) unsettled[batch[lane]] = 1;
      field.variance[batch[lane]] = variance[lane] - problem_.covariance.noise;
      for (Index c = 0; c < columns.cols(); ++c)
        field.kriged(batch[lane], c) = kriged(row, lane, parents[lane], &columns(0, c));
    }
  }

  const Problem& problem_;
  const Targets& targets_;
  std::span<const float> loading_;
  Vector metric_;
  GroupTree tree_;
  Block<double> scaled_;
  std::vector<Id> order_;
  Index axes_;  ///< Those that count for the number of neighbors.
};

}  // namespace

FieldMoments krige(const Problem& problem, const Covariance& rest, const Vector& values,
                   const Targets& targets, std::span<const float> loading, const Matrix& columns) {
  FieldMoments field = {Vector::Zero(targets.size()), Vector(targets.size()),
                        Matrix(targets.size(), columns.cols())};
  const Kriging kriging(problem, targets, loading);
  kriging.find_variances(columns, field);
  if (!rest.components.empty()) kriging.find_means(rest, values, field.mean);
  return field;
}

}  // namespace gpscan
