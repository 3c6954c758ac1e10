#pragma once

#include <optional>
#include <vector>

#include "ski/kernel/covariance.hpp"
#include "ski/linalg/sampling.hpp"

namespace gpscan {

/// Products with K from its definition, with kernel values in single precision. Each component is a
/// matrix of the rows times one of the periods. The first is never stored, and the cost grows with
/// the square of the rows.
class KernelSums {
 public:
  /// Absent if a product would take more than a few tenths of a second. The arguments must outlive
  /// it.
  static std::optional<KernelSums> make(const Sampling& sampling, const Covariance& covariance);

  /// K v.
  [[nodiscard]] Vector multiply(const Vector& v) const;

  /// The covariance between the targets, at a loading of 1, and the cells, times v.
  [[nodiscard]] Vector at(const Targets& targets, const Vector& v) const;

 private:
  /// A sum of components of the rows, times one of the periods.
  struct Term {
    std::vector<Component> of_rows;
    Component of_periods;
  };

  KernelSums(const Sampling& sampling, double noise) : sampling_(sampling), noise_(noise) {}

  /// For each place and period, the sum over the rows.
  [[nodiscard]] Matrix over_rows(const Term& term, const Targets& places, const Vector& v) const;

  /// Between a time and each period.
  [[nodiscard]] Matrix with_periods(const Term& term, const Vector& times) const;

  const Sampling& sampling_;
  double noise_;
  std::vector<Term> terms_;
  /// From each row to the first of its run, which is near. That keeps the digits of short
  /// distances.
  Eigen::MatrixXf to_first_;
};

}  // namespace gpscan
