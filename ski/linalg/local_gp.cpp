#include "ski/linalg/local_gp.hpp"

#include <algorithm>
#include <cmath>

namespace gpscan {
namespace {

/// Single precision resolves no less noise than this share of the signal's variance.
constexpr double kLeastNoiseShare = 1e-5;

constexpr Index row_start(Index row) {
  return row * (row + 1) / 2;
}

}  // namespace

LocalGp::LocalGp(const Sampling& sampling, const Covariance& covariance, Index parents, bool slopes)
    : sampling_(sampling),
      kernel_(covariance.components, sampling.panel.dimensions(), parents + 1),
      dimensions_(sampling.panel.dimensions()),
      noise_(static_cast<float>(covariance.noise)),
      room_(parents + 1),
      points_((dimensions_ + kProperties) * room_),
      lower_(row_start(room_)),
      slopes_(slopes ? kernel_.slots() * lower_.size() : 0),
      last_row_(room_) {
  double variance = 0;
  for (const Component& component : covariance.components)
    variance += std::max(0.0, component.variance);
  least_noise_ = static_cast<float>(kLeastNoiseShare * variance);
}

// A point without a loading has no bearing on the others, so it stands for a missing parent.
void LocalGp::clear(Index parents) {
  size_ = parents + 1;
  std::ranges::fill(points_, Lanes{});
  std::fill_n(property(kNoise), size_, filled_lanes(1));
}

void LocalGp::set(int lane, Id cell, std::span<const Id> parents) {
  const Panel& panel = sampling_.panel;
  const auto periods = static_cast<Id>(panel.periods);
  const Id row = cell / periods;
  static thread_local std::vector<double> point;
  point.resize(dimensions_);
  for (int axis = 0; axis < dimensions_; ++axis)
    point[axis] = panel.coordinate(row, cell % periods, axis);
  set(lane, point.data(), panel.site[row], sampling_.loading[row], parents);
  property(kNoise)[size_ - 1][lane] = sampling_.noise_share[row];
}

void LocalGp::set(int lane, const double* point, Id site, float loading,
                  std::span<const Id> parents) {
  const Panel& panel = sampling_.panel;
  const auto periods = static_cast<Id>(panel.periods);
  for (Index j = 0; j < std::ssize(parents); ++j) {
    const Id row = periods == 1 ? parents[j] : parents[j] / periods;
    for (int axis = 0; axis < dimensions_; ++axis) {
      points_[axis * room_ + j][lane] =
          static_cast<float>(panel.coordinate(row, parents[j] - row * periods, axis) - point[axis]);
    }
    property(kSite)[j][lane] = static_cast<float>(panel.site[row] - site);
    property(kLoading)[j][lane] = sampling_.loading[row];
    property(kNoise)[j][lane] = sampling_.noise_share[row];
  }
  property(kLoading)[size_ - 1][lane] = loading;
}

void LocalGp::make_average(int lane, Index parent, const double* from_target, Id count,
                           bool one_site) {
  constexpr float kNoSite = 0x1p32F;  // No two sites are so far apart in number.
  for (int axis = 0; axis < dimensions_; ++axis)
    points_[axis * room_ + parent][lane] = static_cast<float>(from_target[axis]);
  property(kNoise)[parent][lane] /= static_cast<float>(count);
  if (!one_site) property(kSite)[parent][lane] = kNoSite * static_cast<float>(1 + parent);
}

void LocalGp::add_row(Index row) {
  for (int axis = 0; axis < dimensions_; ++axis) {
    const Lanes* x = &points_[axis * room_];
    Lanes* squares = kernel_.squares(axis);
    for (Index j = 0; j <= row; ++j) squares[j] = (x[j] - x[row]) * (x[j] - x[row]);
  }
  const Lanes* site = property(kSite);
  Lanes* same = kernel_.same_site();
  for (Index j = 0; j <= row; ++j) same[j] = lane_is_zero(site[j] - site[row]);
  Lanes* out = &lower_[row_start(row)];
  kernel_.evaluate(row + 1, out, slopes_.empty() ? nullptr : &slopes_[row_start(row)],
                   std::ssize(lower_));
  const Lanes* loading = property(kLoading);
  for (Index j = 0; j <= row; ++j) out[j] = out[j] * loading[j] * loading[row];
}

std::span<const Lanes> LocalGp::solve() {
  for (Index row = 0; row < size_; ++row) add_row(row);
  // Column by column, so that the rows' sums are independent of each other.
  for (Index j = 0; j < size_; ++j) {
    Lanes* const pivot_row = &lower_[row_start(j)];
    const Lanes noise = lane_max(filled_lanes(least_noise_), noise_ * property(kNoise)[j]);
    // A conditional variance is at least the noise, whatever rounding makes of the rest.
    const Lanes rest = lane_max({}, pivot_row[j] - lane_dot(pivot_row, pivot_row, j) + noise);
    pivot_row[j] = filled_lanes(1) / lane_sqrt(lane_max(rest, noise));
    for (Index i = j + 1; i < size_; ++i) {
      Lanes* const row = &lower_[row_start(i)];
      row[j] = (row[j] - lane_dot(row, pivot_row, j)) * pivot_row[j];
    }
  }
  Lanes* const u = last_row_.data();
  std::fill_n(u, size_, Lanes{});
  u[size_ - 1] = filled_lanes(1);
  for (Index i = size_ - 1; i >= 0; --i) {
    const Lanes* row = &lower_[row_start(i)];
    u[i] = u[i] * row[i];
    for (Index j = 0; j < i; ++j) u[j] -= u[i] * row[j];
  }
  return {u, static_cast<std::size_t>(size_)};
}

Lanes LocalGp::variance_given(Index parents) const {
  const Index last = size_ - 1;
  const Lanes* row = &lower_[row_start(last)];
  parents = std::min(parents, last);
  return filled_lanes(1) / (row[last] * row[last]) +
         lane_dot(row + parents, row + parents, last - parents);
}

void LocalGp::whiten(Lanes* v) const {
  for (Index i = 0; i < size_; ++i) {
    const Lanes* row = &lower_[row_start(i)];
    v[i] = (v[i] - lane_dot(row, v, i)) * row[i];
  }
}

void LocalGp::add_slope_product(Index slot, Lanes* out) const {
  const Lanes* u = last_row_.data();
  if (slot == 0) {
    for (Index i = 0; i < size_; ++i) out[i] += noise_ * (property(kNoise)[i] * u[i]);
    return;
  }
  const Lanes* loading = property(kLoading);
  static thread_local std::vector<Lanes> scratch;
  scratch.assign(2 * size_, Lanes{});
  Lanes* const loaded = scratch.data();
  Lanes* const product = loaded + size_;
  for (Index i = 0; i < size_; ++i) {
    const Lanes* row = &slopes_[(slot - 1) * lower_.size() + row_start(i)];
    loaded[i] = loading[i] * u[i];
    product[i] = lane_dot(row, loaded, i + 1);
    for (Index j = 0; j < i; ++j) product[j] += row[j] * loaded[i];
  }
  for (Index i = 0; i < size_; ++i) out[i] += loading[i] * product[i];
}

}  // namespace gpscan
