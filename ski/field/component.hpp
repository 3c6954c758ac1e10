#pragma once

#include <vector>

namespace gpscan {

/// One variance component of a field: a correlation in space times one in time.
///
///     space    (1 + s + s^2 / 3) exp(-s),   s = sqrt(5) distance / length       (Matern 5/2)
///     time     (1 + c lag) r^lag,   r = exp(-1 / duration),   c = (1 - r^2) / (1 + r^2)
///
/// The second is the correlation of white noise that is smoothed twice by a first-order filter.
struct Component {
  double variance = 0;
  double length = 0;    ///< In a panel's units. With 0, each row has a process of its own.
  double stretch = 1;   ///< For points scattered in time, the length along time over `length`.
  double duration = 0;  ///< In periods. With 0, periods are independent.
  bool rest = false;    ///< Whether it is the white noise that the rows' loadings leave over.
  double share = 0;     ///< The variance that it has in an average row, for the reader.

  [[nodiscard]] bool is_white() const { return length == 0 && duration == 0; }
};

/// A duration that no record can tell from forever.
inline constexpr double kLasting = 1e9;

/// What is learned about a stream's correlation.
struct Dependence {
  std::vector<Component> components;
  /// What neighbors share is a site's scale to this power smaller in its scores. With 1 it has the
  /// same size everywhere in the values, and with 0 in the scores.
  double scale_power = 0;
};

/// That, as a model keeps it.
struct Field {
  std::vector<double> unit;  ///< As in Panel. Empty where no field was fitted.
  bool scattered = false;
  Dependence dependence;
};

}  // namespace gpscan
