#include "ski/linalg/kernel_sums.hpp"

#include <algorithm>
#include <cmath>

#include "core/parallel.hpp"
#include "core/stop.hpp"
#include "ski/kernel/evaluation.hpp"

namespace gpscan {
namespace {

/// In multiplications: a product, and one value of a component.
constexpr double kMostWork = 1e10;
constexpr double kWorkOfKernel = 25;

/// The matrix of the periods is stored.
constexpr Index kMostPeriods = 3000;

/// So many rows at a time keep the kernel's scratch space in the first cache.
constexpr Index kRowsAtOnce = 64;

constexpr Index kPlacesInTask = 256;

}  // namespace

std::optional<KernelSums> KernelSums::make(const Sampling& sampling, const Covariance& covariance) {
  const Panel& panel = sampling.panel;
  KernelSums sums(sampling, covariance.noise);
  for (Component component : covariance.components) {
    const auto is_period = [&](int axis) { return panel.is_period_axis(axis); };
    Component of_periods;
    const auto in_time = std::ranges::find_if(component.factors, [&](const Factor& factor) {
      return std::ranges::any_of(factor.axes, is_period);
    });
    if (in_time != component.factors.end()) {
      if (in_time->axes.size() > 1) return std::nullopt;
      of_periods.factors = {*in_time};
      component.factors.erase(in_time);
    }
    if (sums.terms_.empty() || !panel.times.empty()) sums.terms_.push_back({{}, of_periods});
    sums.terms_.back().of_rows.push_back(component);
  }
  const auto rows = static_cast<double>(panel.rows());
  const auto periods = static_cast<double>(panel.periods);
  const double work = rows * (rows * (kWorkOfKernel + periods - 1) + periods * periods) *
                      static_cast<double>(covariance.components.size());
  if (work > kMostWork || panel.periods > kMostPeriods) return std::nullopt;
  sums.to_first_ =
      Eigen::MatrixXf::NullaryExpr(panel.rows(), panel.dimensions(), [&](Index row, Index axis) {
        return static_cast<float>(panel.x(row - row % kRowsAtOnce, axis) - panel.x(row, axis));
      });
  return sums;
}

Matrix KernelSums::over_rows(const Term& term, const Targets& places, const Vector& v) const {
  const Panel& panel = sampling_.panel;
  const Eigen::MatrixXf loaded =
      Eigen::VectorXf::Map(sampling_.loading.data(), panel.rows()).asDiagonal() *
      ConstView<double>(v.data(), panel.rows(), panel.periods).cast<float>();
  const bool by_site = std::ranges::any_of(term.of_rows, &Component::same_site);
  Matrix sums = Matrix::Zero(lane_groups(places.size()) * kLanes, panel.periods);
  parallel_ranges(places.size(), kPlacesInTask, [&](Index begin, Index end) {
    StopScope::check();
    KernelEvaluator<Lanes> kernel(term.of_rows, panel.dimensions(), kRowsAtOnce);
    std::vector<Lanes> values(kRowsAtOnce);
    for (Index first = begin; first < end; first += kLanes) {
      const auto place = [&](int lane) { return std::min(first + lane, end - 1); };
      Lanes site;
      for (int lane = 0; lane < kLanes; ++lane)
        site[lane] = static_cast<float>(places.site[place(lane)]);
      const Eigen::Matrix<double, kLanes, Eigen::Dynamic> own = Matrix::NullaryExpr(
          kLanes, panel.dimensions(),
          [&](Index lane, Index axis) { return places.x(place(static_cast<int>(lane)), axis); });
      for (Index row = 0; row < panel.rows(); row += kRowsAtOnce) {
        const Index count = std::min(kRowsAtOnce, panel.rows() - row);
        for (int axis = 0; axis < panel.dimensions(); ++axis) {
          Lanes* const squares = kernel.squares(axis);
          const double origin = panel.x(row, axis);
          const float* const back = &to_first_(row, axis);
          Lanes along;
          for (int lane = 0; lane < kLanes; ++lane)
            along[lane] = static_cast<float>(own(lane, axis) - origin);
          for (Index j = 0; j < count; ++j) squares[j] = (back[j] + along) * (back[j] + along);
        }
        for (Index j = 0; j < count && by_site; ++j)
          kernel.same_site()[j] = lane_is_zero(static_cast<float>(-panel.site[row + j]) + site);
        kernel.evaluate(count, values.data());
        for (Index period = 0; period < panel.periods; ++period) {
          const Lanes sum = lane_dot(&loaded(row, period), values.data(), count);
          for (int lane = 0; lane < kLanes; ++lane) sums(first + lane, period) += sum[lane];
        }
      }
    }
  });
  return sums.topRows(places.size());
}

Matrix KernelSums::with_periods(const Term& term, const Vector& times) const {
  const Panel& panel = sampling_.panel;
  KernelEvaluator<double> kernel({&term.of_periods, 1}, panel.dimensions(), times.size());
  Matrix k(times.size(), panel.periods);
  for (Index period = 0; period < panel.periods; ++period) {
    for (Index i = 0; i < times.size() && !panel.times.empty(); ++i)
      kernel.squares(panel.time_axis)[i] = std::pow(times[i] - panel.times[period], 2);
    kernel.evaluate(times.size(), &k(0, period));
  }
  return k;
}

Vector KernelSums::multiply(const Vector& v) const {
  const Panel& panel = sampling_.panel;
  const Vector times = panel.times.empty() ? Vector::Zero(1)
                                           : Vector(Vector::Map(panel.times.data(), panel.periods));
  Block<double> sums = Block<double>::Zero(panel.rows(), panel.periods);
  for (const Term& term : terms_)
    sums += Matrix(over_rows(term, {panel.x, panel.site}, v) * with_periods(term, times));
  Vector product(v.size());
  for (Index cell = 0; cell < v.size(); ++cell) {
    const Index row = cell / panel.periods;
    product[cell] = sampling_.present[cell] * (sampling_.loading[row] * sums.data()[cell] +
                                               noise_ * sampling_.noise_share[row] * v[cell]);
  }
  return product;
}

Vector KernelSums::at(const Targets& targets, const Vector& v) const {
  Vector sums = Vector::Zero(targets.size());
  parallel_ranges(targets.size(), 4 * kPlacesInTask, [&](Index begin, Index end) {
    const Targets places = {targets.x.middleRows(begin, end - begin),
                            {targets.site.begin() + begin, targets.site.begin() + end}};
    const Vector times = places.x.col(std::max(0, sampling_.panel.time_axis));
    for (const Term& term : terms_) {
      sums.segment(begin, end - begin) +=
          over_rows(term, places, v).cwiseProduct(with_periods(term, times)).rowwise().sum();
    }
  });
  return sums;
}

}  // namespace gpscan
