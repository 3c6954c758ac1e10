#pragma once

#include <cstdint>
#include <limits>
#include <string>
#include <utility>
#include <vector>

#include "core/io/lists.hpp"
#include "core/io/read.hpp"

namespace gpscan {

inline constexpr double kNoValue = std::numeric_limits<double>::quiet_NaN();

/// Throws InputError unless `aggregate` is sum, mean or empty.
void check_aggregate(const ReadOptions& options);

/// The first moment that `text` covers, and the first after it: in seconds if it is `dated`. Throws
/// InputError, which names `flag`.
std::pair<double, double> span_of(const char* flag, const std::string& text,
                                  const ReadOptions& options, bool dated);

/// The times that `from` and `to` keep.
struct TimeRange {
  static constexpr const char* kOutside = "outside ‹from› and ‹to›";

  TimeRange() = default;
  /// For times that are dates (in seconds) or else numbers. Throws InputError.
  TimeRange(const ReadOptions& options, bool dated);

  [[nodiscard]] bool contains(double time) const { return time >= from && time < end; }

  double from = -std::numeric_limits<double>::infinity();
  double end = std::numeric_limits<double>::infinity();  ///< The first time not kept.
};

/// The area that `bbox` keeps. One whose west lies east of its east crosses the 180th meridian.
class GlobeBox {
 public:
  static constexpr const char* kOutside = "outside ‹bbox›";

  /// Empty text keeps everything. Throws InputError.
  explicit GlobeBox(const std::string& text);

  [[nodiscard]] bool has_latitude(double degrees) const {
    return degrees >= south_ && degrees <= north_;
  }
  [[nodiscard]] bool has_longitude(double degrees) const;

 private:
  double south_ = -90;
  double north_ = 90;
  double west_ = -180;
  double width_ = 360;
};

/// One --where.
struct Condition {
  static constexpr const char* kUnmet = "not matching ‹where›";

  enum class Relation : std::uint8_t { equal, unequal, less, at_most, more, at_least };

  /// Throws InputError.
  explicit Condition(const std::string& written);

  [[nodiscard]] bool orders() const { return relation > Relation::unequal; }
  /// For a condition that orders. NaN meets none.
  [[nodiscard]] bool admits(double number) const;

  std::string name;
  std::string text;
  Relation relation = Relation::equal;
  double bound = 0;  ///< `text` as a number, for a condition that orders.
};

inline std::vector<Condition> conditions_in(const std::vector<std::string>& where) {
  return {where.begin(), where.end()};
}

/// Whether a field has one of the texts that some conditions want, if they want any, has none of
/// those that they refuse, and is a `number` within their bounds. has(text) says whether the field
/// has a text.
template <class Has>
bool meets_all(const std::vector<Condition>& conditions, Has has, double number = kNoValue) {
  bool wanting = false;
  bool found = false;
  for (const Condition& condition : conditions) {
    if (condition.relation == Condition::Relation::equal) {
      wanting = true;
      found = found || has(condition.text);
    } else if (condition.orders() ? !condition.admits(number) : has(condition.text)) {
      return false;
    }
  }
  return found || !wanting;
}

}  // namespace gpscan
