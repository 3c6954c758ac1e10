#pragma once

#include "gpscan/results.hpp"
#include "ski/model/area.hpp"
#include "ski/model/conditioned.hpp"

namespace gpscan {

/// What the rest of a stream says of some of its cells.
struct HeldOut {
  std::vector<double> expected;  ///< For each cell, in the stream's units.
  double usual = 0;              ///< Their total, were the area at its usual level.
  /// Of the total about its expectation. For counts it is without the noise of counting, which is
  /// `batch` for each case.
  double variance = 0;
  std::optional<double> batch = {};
};

/// The process given a stream's data, by a converged solve.
class Posterior {
 public:
  /// The stream and its scores must outlive it. Warns if the solve falls short.
  Posterior(const ConditionedStream& stream, const Scored& scored, Monitor& monitor);

  /// P z, on the cells.
  [[nodiscard]] const Vector& weights() const { return solution_.x; }

  /// Of the first `members` of some `cells`, given all but those cells. `area` may be null.
  [[nodiscard]] HeldOut held_out(std::span<const Id> cells, Index members, const Area* area) const;

  /// Each observation given all others, and the check of the null, which may warn.
  [[nodiscard]] StreamResult summarize(std::span<const Id> held, Index first_period) const;

 private:
  const ConditionedStream& stream_;
  const Scored& scored_;
  Monitor& monitor_;
  Solution solution_;
};

/// Warns unless the solve converged.
void check_converged(const Solution& solution, std::string_view stream, Monitor& monitor);

/// The relative error, in the energy norm, of solves for the data. An observation's weight is then
/// about as exact.
inline constexpr double kDataTolerance = 3e-4;

}  // namespace gpscan
