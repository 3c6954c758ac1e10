#pragma once

#include <memory>

#include "scan/cylinders/cylinders.hpp"

namespace gpscan {

/// w'Pw for every cylinder of one stream.
class CylinderPrecision {
 public:
  virtual ~CylinderPrecision() = default;

  [[nodiscard]] virtual bool estimated() const { return false; }

  /// Fills a row, with the intervals in order along the lanes.
  virtual void fill(Index center, Index step, std::span<Lanes> row) const = 0;
};

/// From the whole of P if the stream is small, from its factors if it has them, and otherwise
/// estimated from null draws. `cylinders` must outlive the result.
std::unique_ptr<CylinderPrecision> cylinder_precision(const ScanProblem& problem,
                                                      const Cylinders& cylinders,
                                                      StreamModel& stream);

/// w'Pw is the variance of w'a under the null. This estimates it from draws that are not
/// replicates, so its error costs power, not validity.
std::unique_ptr<CylinderPrecision> sampled_precision(const ScanProblem& problem,
                                                     const Cylinders& cylinders,
                                                     const StreamModel& stream);

/// The most that sampled_precision holds at once.
double sampled_precision_bytes(const Cylinders& cylinders);

}  // namespace gpscan
