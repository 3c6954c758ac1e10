#include "ski/field/field_precision.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "core/parallel.hpp"

namespace gpscan {
namespace {

/// The fill of gaps ends when P x there is this small beside its size elsewhere, which costs a
/// hundredth of the information in as many cells.
constexpr double kFillTolerance = 0.1;
constexpr int kMostFillSteps = 40;

constexpr Index kCellsInTask = 4096;

Index rows_in_task(Index periods) {
  return std::max<Index>(1, kCellsInTask / periods);
}

/// out[k] = the sum over j of weights[j] * in[rows[j] * periods + k], for `Count` frequencies.
template <int Count>
void combine_rows(std::span<const Id> rows, const float* weights, const Lanes* in, Index periods,
                  Lanes* out) {
  Lanes sums[Count] = {};
  for (std::size_t j = 0; j < rows.size(); ++j) {
    const Lanes* from = in + rows[j] * periods;
#pragma GCC unroll 4
    for (int k = 0; k < Count; ++k) sums[k] += weights[j] * from[k];
  }
#pragma GCC unroll 4
  for (int k = 0; k < Count; ++k) out[k] = sums[k];
}

/// a / b, or 0 where b is not positive.
Lanes lane_ratio(const Lanes& a, const Lanes& b) {
  Lanes result;
  for (int lane = 0; lane < kLanes; ++lane) result[lane] = b[lane] > 0 ? a[lane] / b[lane] : 0;
  return result;
}

/// The sum of term(i) for i below `size`, in an order that does not depend on the threads.
template <class Term>
Lanes sum_lanes(Index size, Term term) {
  std::vector<Lanes> parts((size + kCellsInTask - 1) / kCellsInTask);
  parallel_ranges(size, kCellsInTask, [&](Index begin, Index end) {
    for (Index i = begin; i < end; ++i) parts[begin / kCellsInTask] += term(i);
  });
  Lanes total = {};
  for (const Lanes& part : parts) total += part;
  return total;
}

}  // namespace

FieldPrecision::FieldPrecision(const Panel& panel, const VecchiaPattern& pattern, Index periods,
                               const RowProfile& profile, std::span<const Component> components)
    : pattern_(pattern),
      bands_(periods),
      transform_(periods),
      first_band_(profile.row_levels ? 1 : 0),
      lower_(pattern.parents.items.size() * bands_.size()),
      upper_(lower_.size()),
      diagonal_(panel.rows()) {
  factor(panel, profile, components);
  const Vector weights = lag_weights(0);
  Vector logs = Vector::Zero(panel.rows());
  parallel_ranges(panel.rows(), 256, [&](Index begin, Index end) {
    for (Index row = begin; row < end; ++row) {
      const Index count = std::ssize(pattern_.children[row]);
      const Eigen::Map<const Eigen::MatrixXf> column(
          &upper_[pattern_.children.offsets[row] * bands_.size()], count, bands_.size());
      diagonal_[row] = column.colwise().squaredNorm().cast<double>().dot(weights);
      const Index own = pattern_.position[pattern_.parents.offsets[row + 1] - 1];
      for (Index band = first_band_; band < bands_.size(); ++band) {
        logs[row] += 2.0 * bands_.width(band) * std::log(column(own, band));
      }
    }
  });
  log_determinant_ = logs.sum();
  if (profile.shared.size() > 0) find_period_levels(profile.shared);
}

void FieldPrecision::factor(const Panel& panel, const RowProfile& profile,
                            std::span<const Component> components) {
  const Index bands = bands_.size();
  Matrix spectra(bands, components.size());
  for (Index c = 0; c < spectra.cols(); ++c) {
    spectra.col(c) = components[c].variance * bands_.spectrum(components[c].duration);
  }
  const bool spatial = std::ranges::any_of(components, [](auto& c) { return c.length > 0; });
  parallel_ranges(panel.rows(), 64, [&](Index begin, Index end) {
    std::vector<Eigen::ArrayXd> kernels(components.size());
    Eigen::ArrayXd packed;
    for (Index row = begin; row < end; ++row) {
      const std::span<const Id> parents = pattern_.parents[row];
      const std::span<const Id> set = spatial ? parents : parents.last(1);
      const Index size = std::ssize(set);
      Matrix x = panel.x(set, Eigen::indexing::all);
      const Eigen::ArrayXd loading = profile.loading(set);
      Eigen::ArrayXd loadings(size * (size + 1) / 2);
      for (Index j = 0, at = 0; j < size; at += size - j, ++j) {
        loadings.segment(at, size - j) = loading[j] * loading.tail(size - j);
      }
      Eigen::ArrayXd distances = packed_distances(x);
      for (std::size_t c = 0; c < components.size(); ++c) {
        if (components[c].length == 0) continue;
        if (panel.time_column >= 0) {
          x.col(panel.time_column) = panel.x(set, panel.time_column) / components[c].stretch;
          distances = packed_distances(x);
        }
        kernels[c] = loadings * space_correlation(distances / components[c].length);
      }
      for (Index band = first_band_; band < bands; ++band) {
        packed.setZero(loadings.size());
        Eigen::Array3d own = Eigen::Array3d::Zero();  // By profile.
        for (Index c = 0; c < spectra.cols(); ++c) {
          const Component& component = components[c];
          if (component.length > 0) {
            packed += spectra(band, c) * kernels[c];
          } else {
            own[component.duration > 0 ? 1 : component.rest ? 2 : 0] += spectra(band, c);
          }
        }
        for (Index j = 0, at = 0; j < size; at += size - j, ++j) {
          const Eigen::Array3d sd(loading[j], profile.drift[set[j]], profile.rest[set[j]]);
          packed[at] += loading[j] > 0 ? (own * sd.square()).sum() + kLeastNoise : 1;
        }
        const Index first = pattern_.parents.offsets[row];
        float* weights = &lower_[first * bands + band * std::ssize(parents)];
        vecchia_row(packed.data(), size, weights + std::ssize(parents) - size);
        for (Index j = 0; j < std::ssize(parents); ++j) {
          const Index count = std::ssize(pattern_.children[parents[j]]);
          upper_[pattern_.children.offsets[parents[j]] * bands + band * count +
                 pattern_.position[first + j]] = weights[j];
        }
      }
    }
  });
}

void FieldPrecision::find_period_levels(const Vector& shared) {
  const Index bands = bands_.size();
  period_direction_.resize(shared.size(), bands);
  parallel_ranges(shared.size(), 256, [&](Index begin, Index end) {
    for (Index row = begin; row < end; ++row) {
      const std::span<const Id> set = pattern_.parents[row];
      const Eigen::Map<const Eigen::MatrixXf> weights(
          &lower_[pattern_.parents.offsets[row] * bands], std::ssize(set), bands);
      period_direction_.row(row) = shared(set).transpose().cast<float>().lazyProduct(weights);
    }
  });
  for (Index band = 0; band < bands; ++band) period_direction_.col(band).stableNormalize();
}

// Reads each row of `in` once from memory, and some 25 times from the second-level cache.
void FieldPrecision::multiply(const IndexSets& sets, const std::vector<float>& factor,
                              const CellLanes& in, CellLanes& out) const {
  const Index periods = bands_.periods();
  parallel_ranges(sets.size(), rows_in_task(periods), [&](Index begin, Index end) {
    for (Index row = begin; row < end; ++row) {
      const std::span<const Id> set = sets[row];
      const float* weights = &factor[sets.offsets[row] * bands_.size()];
      Lanes* sums = &out[row * periods];
      for (Index band = 0; band < bands_.size(); ++band, weights += set.size()) {
        Index k = bands_.edges[band];
        for (; k + 4 <= bands_.edges[band + 1]; k += 4) {
          combine_rows<4>(set, weights, &in[k], periods, sums + k);
        }
        for (; k < bands_.edges[band + 1]; ++k) {
          combine_rows<1>(set, weights, &in[k], periods, sums + k);
        }
      }
    }
  });
}

void FieldPrecision::remove_period_levels(CellLanes& white) const {
  constexpr Index kParts = 64;  // Bounds the partial sums, and still occupies a workstation.
  const Index periods = bands_.periods();
  const Index rows = period_direction_.rows();
  const Index grain = std::max(rows_in_task(periods), (rows + kParts - 1) / kParts);
  const auto for_each_cell = [&](auto body) {
    parallel_ranges(rows, grain, [&](Index begin, Index end) {
      for (Index row = begin; row < end; ++row) {
        for (Index band = 0; band < bands_.size(); ++band) {
          for (Index k = bands_.edges[band]; k < bands_.edges[band + 1]; ++k) {
            body(begin / grain, k, period_direction_(row, band), white[row * periods + k]);
          }
        }
      }
    });
  };
  CellLanes levels((rows + grain - 1) / grain * periods);
  for_each_cell([&](Index part, Index k, float direction, const Lanes& value) {
    levels[part * periods + k] += direction * value;
  });
  for (Index i = periods; i < std::ssize(levels); ++i) levels[i % periods] += levels[i];
  for_each_cell([&](Index /*part*/, Index k, float direction, Lanes& value) {
    value -= direction * levels[k];
  });
}

void FieldPrecision::apply(CellLanes& x) const {
  CellLanes white(x.size());
  transform_.forward(x);
  multiply(pattern_.parents, lower_, x, white);
  if (period_direction_.size() > 0) remove_period_levels(white);
  multiply(pattern_.children, upper_, white, x);
  transform_.inverse(x);
}

FieldPrecision::Fill FieldPrecision::apply_around(CellLanes& x, std::span<const Id> gaps) const {
  const Index count = std::ssize(gaps);
  for (const Id cell : gaps) x[cell] = {};
  apply(x);
  Fill fill{std::vector<Lanes>(count)};
  if (count == 0) return fill;
  const auto inverse_diagonal = [&](Index g) {
    return static_cast<float>(1 / diagonal_[gaps[g] / bands_.periods()]);
  };
  std::vector<Lanes> direction(count);
  Lanes previous = {};
  for (int step = 0;; ++step) {
    const Lanes left =
        sum_lanes(count, [&](Index g) { return inverse_diagonal(g) * (x[gaps[g]] * x[gaps[g]]); });
    fill.error = std::sqrt(lane_sum(left) / static_cast<double>(kLanes * count));
    if ((step > 0 && fill.error < kFillTolerance) || step == kMostFillSteps) return fill;
    const Lanes keep = lane_ratio(left, previous);
    previous = left;
    CellLanes product(x.size());
    for (Index g = 0; g < count; ++g) {
      product[gaps[g]] = direction[g] = keep * direction[g] - inverse_diagonal(g) * x[gaps[g]];
    }
    apply(product);
    const Lanes length = lane_ratio(
        left, sum_lanes(count, [&](Index g) { return direction[g] * product[gaps[g]]; }));
    for (Index g = 0; g < count; ++g) fill.values[g] += length * direction[g];
    parallel_ranges(std::ssize(x), kCellsInTask, [&](Index begin, Index end) {
      for (Index i = begin; i < end; ++i) x[i] += length * product[i];
    });
  }
}

Vector FieldPrecision::entries_by_band(Index row, Index other) const {
  const std::span<const Id> left = pattern_.children[row];
  const std::span<const Id> right = pattern_.children[other];
  const float* a = &upper_[pattern_.children.offsets[row] * bands_.size()];
  const float* b = &upper_[pattern_.children.offsets[other] * bands_.size()];
  Vector entries = Vector::Zero(bands_.size());
  for (std::size_t i = 0, j = 0; i < left.size() && j < right.size();) {
    if (left[i] != right[j]) {
      ++(left[i] < right[j] ? i : j);
      continue;
    }
    for (Index band = 0; band < bands_.size(); ++band) {
      entries[band] += double{a[band * left.size() + i]} * b[band * right.size() + j];
    }
    ++i;
    ++j;
  }
  return entries;
}

Vector FieldPrecision::lag_weights(Index lag) const {
  const auto periods = static_cast<double>(bands_.periods());
  Vector weights = Vector::Zero(bands_.size());
  for (Index band = first_band_; band < bands_.size(); ++band) {
    const double low = bands_.edges[band] / periods;
    const double high = bands_.edges[band + 1] / periods;
    const double angle = std::numbers::pi * lag;
    weights[band] =
        lag == 0 ? high - low : (std::sin(angle * high) - std::sin(angle * low)) / angle;
  }
  return weights;
}

}  // namespace gpscan
