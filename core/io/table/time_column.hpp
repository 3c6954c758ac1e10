#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "core/io/table/number_column.hpp"
#include "core/io/table/week_column.hpp"
#include "core/io/text/dates.hpp"
#include "core/io/text/time_units.hpp"

namespace gpscan {

/// Reads times from a column: dates, in seconds, or plain numbers. Several columns are the parts of
/// a date: a date and a time of day, a year and a week, or a year, month, day, hour and so on.
///
/// What one date leaves open, the order of day and month and what its offset means, is settled from
/// the whole column when it first matters.
class TimeColumn {
 public:
  /// Four digits are a year if `years` is set, and else a number.
  TimeColumn(const Table& table, std::vector<int> columns, bool years, const ReadOptions& options,
             InputReport& report);

  [[nodiscard]] bool dated() const { return written_ || units_ || weeks_; }
  /// The start of some week, where the times are numbered weeks.
  [[nodiscard]] std::optional<double> week_start() const {
    return weeks_ ? std::optional(weeks_->origin()) : std::nullopt;
  }

  /// NaN if the time is missing. Throws InputError if the field is something else.
  double read(const RowCursor& record);

  [[nodiscard]] int column() const { return columns_.front(); }

 private:
  /// A date without a time of day comes again and again, so what it was read as is remembered.
  struct KnownDay {
    std::array<std::uint64_t, 2> text{};  ///< Its first eight bytes, its last four and its size.
    double seconds = 0;
  };
  static constexpr int kKnownDayBits = 14;

  double read_written(const RowCursor& record);
  std::string_view text_of(const RowCursor& record, std::string& joined) const;
  template <class Visit>
  void visit_dates(Visit visit) const;
  void settle_order(const RowCursor& record);
  void settle_zone();
  void judge_numbers(const std::vector<std::string>& sample, const ReadOptions& options);

  const Table* table_;
  std::vector<int> columns_;
  MissingMarks missing_;
  NumberColumn numbers_;
  InputReport* report_;
  bool written_ = false;
  bool quarters_ = false;  ///< Whether the part after the year is no month, but a quarter.
  std::optional<TimeUnits> units_;
  std::optional<WeekColumn> weeks_;
  std::optional<DateOrder> order_;
  const ReadOptions* options_;
  bool zone_settled_ = false;
  std::optional<int> clock_;  ///< The offset to which all times are moved.
  std::string joined_;
  std::vector<KnownDay> known_days_;
};

/// Whether the fields of a column called `name` are mostly dates rather than numbers.
bool are_dates(const std::vector<std::string>& fields, std::string_view name, bool years);

/// The units of fields that are large enough to count from 1970: from "seconds" to
/// "nanoseconds". Empty for others.
std::string_view epoch_units(const std::vector<std::string>& fields);

/// The value of `time_units`; nothing if it is empty. Throws InputError.
std::optional<TimeUnits> given_time_units(const ReadOptions& options);

}  // namespace gpscan
