#pragma once

#include <span>

#include "core/random.hpp"
#include "ski/field/correlation.hpp"
#include "ski/field/panel.hpp"
#include "ski/field/vecchia.hpp"

namespace gpscan {

/// Draws a field, at a cost that is linear in the cells.
///
/// Each component is drawn by itself: a sparse triangular solve in space, and an exact recursion in
/// time. Vecchia's approximation is close for one smooth kernel, whereas that of a noisy sum would
/// lose the faint, wide correlation on which the chance of a wide cluster depends.
class FieldSampler {
 public:
  /// The pattern must outlive it.
  FieldSampler(const Panel& panel, const VecchiaPattern& pattern, const RowProfile& profile,
               std::span<const Component> components);

  /// For each row, in a record of so many periods.
  [[nodiscard]] Vector signal_variances(Index periods) const;
  [[nodiscard]] const Vector& noise_variances() const { return white_; }

  /// Takes up to this variance from a row's white noise, as a later step will add it. Returns what
  /// it took.
  double withhold_noise(Index row, double variance);

  /// The components that are not white. Where periods have levels, it has lost them, as the scores
  /// have. No fit sees that part of a wide component, whose variance can therefore be vast.
  [[nodiscard]] CellLanes draw_signal(const RandomKey& key, Index periods) const;

  /// How a row's values depart from a sum of signal s and noise e, to the second order:
  ///
  ///     s + curvature (s^2 - its mean) + (1 + spread s) e
  struct Skew {
    float curvature = 0;
    float spread = 0;
    float signal_variance = 0;
  };

  /// Adds the white ones, to a signal of the same key. `skews` has one for each row, or is empty.
  void add_noise(const RandomKey& key, std::span<const Skew> skews, CellLanes& field) const;

 private:
  struct Part {
    Component component;
    Vector sd;                  ///< For each row.
    std::vector<float> factor;  ///< For each row, the weights of its nearest parents and its noise.
  };

  void correlate_rows(const Part& part, CellLanes& noise, Index periods) const;
  void remove_period_levels(CellLanes& values) const;

  const VecchiaPattern& pattern_;
  std::vector<Part> parts_;
  Eigen::VectorXf shared_;  ///< As in RowProfile, of unit length.
  Vector white_;            ///< Each row's variance of white noise.
};

}  // namespace gpscan
