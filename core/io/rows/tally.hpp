#pragma once

#include <cstdint>
#include <vector>

#include "core/io/rows/periods.hpp"
#include "core/io/rows/places.hpp"

namespace gpscan {

/// The rows of each place and period, counted and summed.
///
/// A channel is a stream, then a covariate, then the exposure. Sums are kept in 128-bit fixed
/// point, with 94 bits below the column's largest number, so they do not depend on the order of the
/// rows.
class CellSums {
 public:
  struct Total {
    double sum = 0;  ///< The count, for events.
    std::int64_t present = 0;
    std::int64_t missing = 0;
  };

  /// What the first or the last period would lack, judged by the same hours and days of the others.
  struct Shortfall {
    double rows = 0;
    double share = 0;
  };

  CellSums(const Rows& rows, const Survey& survey, const PeriodBins& periods, PlaceFinder& places);

  /// `place` may be -1, which has no rows.
  [[nodiscard]] Total total(int place, std::int64_t period, int channel) const;
  [[nodiscard]] std::int64_t rows_in(int place, std::int64_t period) const;
  /// The lowest rank among the blocks of a bin's rows.
  [[nodiscard]] int block(int place, std::int64_t period) const {
    return blocks_[bin(place, period)];
  }

  [[nodiscard]] const std::vector<std::int64_t>& rows_by_period() const { return by_period_; }
  [[nodiscard]] Shortfall shortfall(bool last) const;

 private:
  __extension__ using Fixed = __int128;

  [[nodiscard]] std::size_t bin(int place, std::int64_t period) const {
    return static_cast<std::size_t>(place) * by_period_.size() + period;
  }
  void make_room(int place);
  void add_values(Row row, std::size_t at);

  const Rows& source_;
  int streams_;
  std::vector<int> offsets_;    ///< In a row, for each channel.
  std::vector<int> exponents_;  ///< The power of two that scales each channel to fixed point.
  std::size_t bins_ = 0;
  std::vector<std::uint32_t> rows_;
  std::vector<std::uint32_t> present_;
  std::vector<std::uint32_t> missing_;
  std::vector<Fixed> sums_;
  std::vector<int> blocks_;
  std::vector<std::int64_t> by_period_;
  std::int64_t beyond_ends_[2] = {0, 0};
};

}  // namespace gpscan
