#pragma once

#include <memory>
#include <vector>

#include "scan/cylinders/cylinder_precision.hpp"

namespace gpscan {

/// For every cylinder in every choice of streams, 1 / sqrt(2 w'Pw) in units of the noise. It takes
/// w'a to the root of the score. Rows are kept if they are few, and otherwise computed on demand.
class CylinderScales {
 public:
  /// `cylinders` must outlive the scales.
  CylinderScales(const ScanProblem& problem, const Cylinders& cylinders);

  /// The most that the rows take, if they are kept.
  static constexpr double kMostKeptBytes = 1.3e8;

  /// The sets of streams that a cylinder may take: any of a few, or else one or all.
  [[nodiscard]] const IndexSets& choices() const { return choices_; }

  [[nodiscard]] bool estimated() const;

  /// A row for each choice, stride() numbers apart. They may be in `scratch`.
  const float* rows(Index center, Index step, std::vector<Lanes>& scratch) const;

  [[nodiscard]] Index stride() const { return groups_ * kLanes; }

 private:
  const Cylinders& cylinders_;
  IndexSets choices_;
  Index groups_;  ///< Lanes in a row.
  std::vector<float> noise_variance_;
  std::vector<std::unique_ptr<CylinderPrecision>> precision_;
  std::vector<float> kept_;
};

}  // namespace gpscan
