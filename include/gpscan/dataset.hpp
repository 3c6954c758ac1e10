#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <string>
#include <vector>

namespace gpscan {

/// What the coordinates on an axis mean. A data set has at most one axis of time.
enum class AxisKind {
  plain,   ///< Any number.
  east,    ///< Kilometres east, on a map projection.
  north,   ///< Kilometres north.
  time,    ///< Time without a calendar, in any unit.
  days,    ///< Days since 1970-01-01 00:00, with fractions.
  months,  ///< Whole calendar months since 1970-01.
};

struct Axis {
  std::string name;
  AxisKind kind = AxisKind::plain;
  std::vector<double> coordinates;  ///< One for each point. A period is given by its start.

  [[nodiscard]] bool is_time() const {
    return kind == AxisKind::time || kind == AxisKind::days || kind == AxisKind::months;
  }
};

/// A named number for each point.
struct Variable {
  std::string name;
  std::vector<double> values;
  std::string unit = {};
  bool counts = false;  ///< Whether a stream holds counts despite fractions or a few negatives.
};

/// A text for each point, stored as an index into `names`. Both are empty where there is none.
struct Labels {
  std::vector<std::string> names;
  std::vector<std::int32_t> index;
};

struct Study;

/// Values at points in space and time. Points may come in any order and may coincide.
struct Dataset {
  std::vector<Axis> axes;
  std::vector<Variable> streams;          ///< What is scanned. NaN marks a gap.
  std::vector<Variable> covariates = {};  ///< Terms of the mean. No gaps.
  std::vector<double> exposure = {};      ///< Population or exposure of counts; positive.
  Labels sites = {};                      ///< Tells apart sites that share a place.
  Labels blocks = {};                     ///< Points of a block enter a cluster together.
  /// What a reader found beyond the points, such as a network. Study is not part of the interface.
  std::shared_ptr<const Study> study = {};

  [[nodiscard]] std::size_t size() const {
    return axes.empty() ? 0 : axes.front().coordinates.size();
  }

  /// An array in C order, with a point for every cell at its indices; NaN marks a gap.
  /// `time_axis` names the dimension that is time, if one is.
  static Dataset from_array(std::vector<double> values, const std::vector<std::size_t>& shape,
                            int time_axis = -1);
};

}  // namespace gpscan
