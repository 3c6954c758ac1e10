#include "ski/field/field_sampler.hpp"

#include <algorithm>
#include <cmath>

#include "core/parallel.hpp"
#include "ski/field/innovations.hpp"

namespace gpscan {
namespace {

/// A kernel without noise is screened by few neighbors.
constexpr Index kDrawParents = 15;
constexpr Index kDrawWeights = kDrawParents + 1;

/// Added to a kernel's diagonal, as the nearest neighbors of a wide one are all but equal.
constexpr double kDrawJitter = 1e-6;

constexpr Index kCellsInDrawTask = 4096;

std::vector<float> regression_weights(const Matrix& x, const VecchiaPattern& pattern,
                                      double length) {
  std::vector<float> factor(x.rows() * kDrawWeights, 0);
  parallel_ranges(x.rows(), 256, [&](Index begin, Index end) {
    std::vector<Id> set;
    for (Index row = begin; row < end; ++row) {
      const std::span<const Id> parents = pattern.parents[row];
      const Index count = std::min(kDrawParents, std::ssize(parents) - 1);
      set.assign(parents.begin(), parents.begin() + count);
      set.push_back(static_cast<Id>(row));
      Eigen::ArrayXd packed =
          space_correlation(packed_distances(x(set, Eigen::indexing::all)) / length);
      for (Index j = 0, at = 0; j <= count; at += count + 1 - j, ++j) packed[at] += kDrawJitter;
      float* weights = &factor[row * kDrawWeights];
      vecchia_row(packed.data(), count + 1, weights);
      const float sd = 1 / weights[count];
      for (Index j = 0; j < count; ++j) weights[j] *= -sd;
      weights[kDrawParents] = sd;
    }
  });
  return factor;
}

/// Adds `scale` times the stationary process that `noise` drives.
void add_in_time(double duration, float scale, std::span<const Lanes> noise, Lanes* out) {
  const double r = duration == 0 ? 0 : std::exp(-1 / duration);
  const double next = time_correlation(duration, 1);
  const auto second = static_cast<float>(scale * std::sqrt(std::max(0.0, 1 - next * next)));
  const auto drive = static_cast<float>(scale * std::sqrt(std::pow(1 - r * r, 3) / (1 + r * r)));
  // The state is the value and its surplus over r times the last one, which rounds better than
  // two values do when r is near 1.
  const auto fade = static_cast<float>(r);
  Lanes value = scale * noise[0];
  out[0] += value;
  Lanes surplus = {};
  for (Index t = 1; t < std::ssize(noise); ++t) {
    surplus = t == 1 ? static_cast<float>(next - r) * value + second * noise[1]
                     : fade * surplus + drive * noise[t];
    value = fade * value + surplus;
    out[t] += value;
  }
}

}  // namespace

FieldSampler::FieldSampler(const Panel& panel, const VecchiaPattern& pattern,
                           const RowProfile& profile, std::span<const Component> components)
    : pattern_(pattern),
      shared_(profile.shared.normalized().cast<float>()),
      white_(kLeastNoise * profile.loading.cwiseSign()) {
  for (const Component& component : components) {
    if (component.is_white()) {
      white_ += component.variance * profile.of(component).cwiseAbs2();
      continue;
    }
    Part& part = parts_.emplace_back(
        Part{component, std::sqrt(component.variance) * profile.of(component), {}});
    if (component.length == 0) continue;
    part.factor = regression_weights(panel.stretched(component.stretch), pattern, component.length);
  }
}

Vector FieldSampler::signal_variances(Index periods) const {
  constexpr Index kMostTrialPeriods = 128;  // They give a standard deviation to about 1%.
  Vector variances = Vector::Zero(white_.size());
  for (const Part& part : parts_) variances += part.sd.cwiseAbs2();
  if (shared_.size() == 0 || parts_.empty()) return variances;
  periods = std::min(periods, kMostTrialPeriods);
  CellLanes signal = draw_signal({.purpose = Purpose::matching}, periods);
  const Eigen::Map<const Eigen::MatrixXf> rows(as_floats(signal).data(), periods * kLanes,
                                               shared_.size());
  return rows.colwise().squaredNorm().cast<double>() / static_cast<double>(rows.rows());
}

void FieldSampler::remove_period_levels(CellLanes& values) const {
  constexpr Index kPeriodsInTask = 16;
  const Index periods = std::ssize(values) / shared_.size();
  parallel_ranges(periods, kPeriodsInTask, [&](Index begin, Index end) {
    Lanes levels[kPeriodsInTask] = {};
    for (Index row = 0; row < shared_.size(); ++row) {
      for (Index t = begin; t < end; ++t)
        levels[t - begin] += shared_[row] * values[row * periods + t];
    }
    for (Index row = 0; row < shared_.size(); ++row) {
      for (Index t = begin; t < end; ++t)
        values[row * periods + t] -= shared_[row] * levels[t - begin];
    }
  });
}

double FieldSampler::withhold_noise(Index row, double variance) {
  variance = std::min(variance, white_[row]);
  white_[row] -= variance;
  return variance;
}

void FieldSampler::correlate_rows(const Part& part, CellLanes& noise, Index periods) const {
  // Few periods at a time keep a row's parents in the cache.
  constexpr Index kRun = 16;
  parallel_ranges(periods, kRun, [&](Index begin, Index end) {
    for (const Id row : pattern_.order) {
      const std::span<const Id> parents = pattern_.parents[row];
      const Index count = std::min(kDrawParents, std::ssize(parents) - 1);
      const float* weights = &part.factor[row * kDrawWeights];
      const auto regress = [&]<int Count>(Index t) {
        Lanes* own = &noise[row * periods + t];
        Lanes sums[Count];
#pragma GCC unroll 4
        for (int k = 0; k < Count; ++k) sums[k] = weights[kDrawParents] * own[k];
        for (Index j = 0; j < count; ++j) {
          const Lanes* from = &noise[parents[j] * periods + t];
#pragma GCC unroll 4
          for (int k = 0; k < Count; ++k) sums[k] += weights[j] * from[k];
        }
#pragma GCC unroll 4
        for (int k = 0; k < Count; ++k) own[k] = sums[k];
      };
      Index t = begin;
      for (; t + 4 <= end; t += 4) regress.template operator()<4>(t);
      for (; t < end; ++t) regress.template operator()<1>(t);
    }
  });
}

CellLanes FieldSampler::draw_signal(const RandomKey& key, Index periods) const {
  const Index rows = white_.size();
  const Index grain = std::max<Index>(1, kCellsInDrawTask / periods);
  CellLanes field(rows * periods);
  CellLanes noise(parts_.empty() ? 0 : field.size());
  for (Index p = 0; p < std::ssize(parts_); ++p) {
    const Component& component = parts_[p].component;
    fill_innovations(key.branch(p + 1), noise);
    if (component.length > 0) correlate_rows(parts_[p], noise, periods);
    parallel_ranges(rows, grain, [&](Index begin, Index end) {
      for (Index row = begin; row < end; ++row) {
        const auto scale = static_cast<float>(parts_[p].sd[row]);
        add_in_time(component.duration, scale, std::span(noise).subspan(row * periods, periods),
                    &field[row * periods]);
      }
    });
  }
  if (shared_.size() > 0 && !parts_.empty()) remove_period_levels(field);
  return field;
}

void FieldSampler::add_noise(const RandomKey& key, std::span<const Skew> skews,
                             CellLanes& field) const {
  const Index periods = std::ssize(field) / white_.size();
  const Eigen::VectorXf sd = white_.cwiseSqrt().cast<float>();
  parallel_ranges(std::ssize(field), kCellsInDrawTask, [&](Index begin, Index end) {
    std::vector<Lanes> noise(end - begin);
    fill_normal(key.branch(0), as_floats(noise), begin * kLanes);
    for (Index cell = begin; cell < end;) {
      const Index row = cell / periods;
      const Skew skew = skews.empty() ? Skew{} : skews[row];
      const Lanes mean = filled_lanes(skew.signal_variance);
      for (const Index last = std::min(end, (row + 1) * periods); cell < last; ++cell) {
        const Lanes s = field[cell];
        const Lanes e = sd[row] * noise[cell - begin];
        field[cell] = s + skew.curvature * (s * s - mean) + e + skew.spread * (s * e);
      }
    }
  });
}

}  // namespace gpscan
