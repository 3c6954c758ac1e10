#pragma once

#include "ski/engines/mean_space.hpp"
#include "ski/marginal/margins.hpp"
#include "ski/model/state.hpp"

namespace gpscan {

/// Normal scores count toward a level as at most so many standard deviations.
inline constexpr float kLevelLimit = 2.5;

/// A data set with its sites, periods and cells. The data must outlive it.
struct Layout {
  explicit Layout(const Dataset& of) : data(of), geometry(of), panel(of, geometry) {}

  const Dataset& data;
  Geometry geometry;
  Panel panel;
};

/// One stream's observations, their normal scores and their cells. Its parts refer to each other,
/// so it stays where it is made.
struct Stream {
  /// `form` gives the family, the terms of the mean and the excluded periods.
  Stream(const Layout& of, Index stream, const StreamState& form);
  Stream(const Stream&) = delete;
  Stream& operator=(const Stream&) = delete;

  [[nodiscard]] Index size() const { return observations.size(); }

  /// The margins once more, from other observations.
  [[nodiscard]] Margins margins_from(std::vector<Teaches> teaches) const;

  /// A number for each observation, laid on the cells.
  [[nodiscard]] Vector on_cells(const Vector& of_observations) const;

  /// The level of each row; none if the mean has no level.
  [[nodiscard]] std::vector<Id> row_groups() const;

  /// The Gaussian family estimates its mean along with the process, at the cells of `observed`. The
  /// others take their baseline as it is.
  [[nodiscard]] MeanSpace mean_space(const Sampling& observed) const;

  const Layout& layout;
  Family family;
  Observations observations;
  Design design;
  Periods periods;
  std::vector<Id> cell;            ///< For each observation.
  std::vector<Id> observation_at;  ///< For each cell; -1 at a gap.
  std::vector<char> excluded;      ///< For each of the geometry's periods.
  Margins margins;
  std::vector<float> gain;      ///< For each row, the average of its observations'.
  std::vector<float> variance;  ///< Likewise.
  double gain_of_unit_loading = 1;
  double least_noise = 0;  ///< Of the covariance. Rare counts are no steadier than Poisson's.
  Sampling sampling;
};

}  // namespace gpscan
