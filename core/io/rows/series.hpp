#pragma once

#include <cstdint>
#include <limits>
#include <span>
#include <vector>

#include "core/io/rows/rows.hpp"

namespace gpscan {

/// Rows in memory, gathered into series: those that share a place, a site and a stream, in order of
/// time. Nothing in the order depends on that of the file.
class SeriesList {
 public:
  /// Each element points at the numbers of a row.
  using Run = std::span<const double* const>;

  enum class Strata : std::uint8_t { apart, together };

  /// Of more than `most` rows, whole series are sampled so that about that many are kept.
  SeriesList(const Rows& rows, Strata strata,
             std::int64_t most = std::numeric_limits<std::int64_t>::max());

  [[nodiscard]] std::int64_t rows() const { return std::ssize(order_); }
  [[nodiscard]] std::size_t size() const { return starts_.size() - 1; }
  [[nodiscard]] Run operator[](std::size_t series) const {
    return Run(order_).subspan(starts_[series], starts_[series + 1] - starts_[series]);
  }

  /// Calls visit(run) for the rows of each time of a series.
  template <class Visit>
  void for_each_time(Run series, Visit visit) const {
    for (std::size_t begin = 0, end = 0; begin < series.size(); begin = end) {
      while (end < series.size() && time_of(series[end]) == time_of(series[begin])) ++end;
      visit(series.subspan(begin, end - begin));
    }
  }

 private:
  [[nodiscard]] double time_of(const double* row) const { return time_ < 0 ? 0 : row[time_]; }

  int time_;
  std::vector<double> numbers_;
  std::vector<const double*> order_;
  std::vector<std::size_t> starts_;
};

}  // namespace gpscan
