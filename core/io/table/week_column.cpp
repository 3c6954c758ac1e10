#include "core/io/table/week_column.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/io/refusal.hpp"
#include "core/io/selection.hpp"
#include "core/io/text/numbers.hpp"
#include "core/io/text/strings.hpp"
#include "core/io/usual_names.hpp"

namespace gpscan {
namespace {

constexpr int kLastWeek = 53;

/// A spreadsheet may have written 2014 as 2014.0 or 2,014.
std::optional<int> whole_number_in(std::string_view text, int low, int high) {
  const NumberReadings readings = read_number(text);
  for (const auto number : {readings.with_point, readings.with_comma}) {
    if (number && *number >= low && *number <= high && *number == std::floor(*number))
      return static_cast<int>(*number);
  }
  return std::nullopt;
}

std::optional<int> year_in(std::string_view text) {
  constexpr int kFirstYear = 1800;
  constexpr int kLastYear = 2200;
  return whole_number_in(text, kFirstYear, kLastYear);
}

/// The number may follow W, KW or Week.
std::optional<int> week_in(std::string_view text) {
  const std::string_view before(text.begin(), std::ranges::find_if(text, is_digit));
  const std::string word = name_key(before);
  if (!is_one_of(word, {"", "w", "s", "ew"}) && !suggests(word, Hint::week)) return std::nullopt;
  return whole_number_in(text.substr(before.size()), 0, kLastWeek);
}

std::optional<std::pair<int, int>> year_week_in(std::string_view text) {
  constexpr std::size_t kYearDigits = 4;
  if (text.size() <= kYearDigits || (text[kYearDigits] == '.' && text.size() != kYearDigits + 3))
    return std::nullopt;
  const auto year = year_in(text.substr(0, kYearDigits));
  const auto week = week_in(text.substr(kYearDigits));
  if (!year || !week) return std::nullopt;
  return std::pair(*year, *week);
}

/// Whether all fields are like 202414 or 2024-14, and some end in a number that no month has.
bool are_no_months(const std::vector<std::string>& fields) {
  int highest = 0;
  for (const std::string& field : fields) {
    const auto parts = year_week_in(field);
    if (!parts || parts->second == 0 || !is_digit(field.end()[-2]) || field.size() < 6)
      return false;
    highest = std::max(highest, parts->second);
  }
  return highest > 12;
}

template <class Read>
bool mostly_read_by(const std::vector<std::string>& fields, Read read) {
  const auto good = std::ranges::count_if(
      fields, [&](const std::string& field) { return read(field).has_value(); });
  return 2 * good > std::ssize(fields);
}

}  // namespace

bool are_year_weeks(const std::vector<std::string>& fields) {
  return mostly_read_by(fields, year_week_in);
}

bool are_year_numbers(const std::vector<std::string>& fields) {
  return mostly_read_by(fields, year_in);
}

bool are_week_numbers(const std::vector<std::string>& fields) {
  return mostly_read_by(fields, week_in);
}

WeekColumn::WeekColumn(const Table& table, std::vector<int> columns, const ReadOptions& options)
    : table_(&table), columns_(std::move(columns)), missing_(options.missing) {}

std::optional<WeekColumn> WeekColumn::of(const Table& table, std::vector<int> columns,
                                         const ReadOptions& options, InputReport& report) {
  const std::string system = lower_case(options.week_system);
  if (!is_one_of(system, {"", "iso", "mmwr"})) {
    throw refusal("‹week_system› is {}; it must be iso or mmwr", in_quotes(options.week_system));
  }
  const auto named = [&](int column) { return suggests(table.header()[column], Hint::week); };
  if (columns.size() > 2) return std::nullopt;
  if (system.empty() && std::ranges::none_of(columns, named) &&
      (columns.size() > 1 || plain_number(options.period) ||
       !are_no_months(table.sample(columns[0]))))
    return std::nullopt;
  if (columns.size() == 2 && are_week_numbers(table.sample(columns[0])))
    std::swap(columns[0], columns[1]);
  const std::vector<std::string> sample = table.sample(columns.back());
  if (columns.size() == 1 ? !are_year_weeks(sample) : !are_week_numbers(sample)) {
    if (!system.empty())
      report.note("The time holds no numbers of weeks, so ‹week_system› is not used.");
    return std::nullopt;
  }

  WeekColumn weeks(table, std::move(columns), options);
  if (!system.empty()) {
    weeks.mmwr_ = system == "mmwr";
    return weeks;
  }
  std::optional<bool> mmwr = weeks.system_of_names();
  // 2016-W04 is ISO's own notation.
  if (!mmwr && weeks.columns_.size() == 1 &&
      sample.front().find_first_of("Ww") != std::string::npos)
    mmwr = false;
  weeks.mmwr_ = mmwr ? *mmwr : weeks.system_of_long_years();
  report.note("Weeks are read as {}; ‹week_system› changes that.",
              weeks.mmwr_ ? "MMWR's, from Sunday" : "ISO's, from Monday");
  return weeks;
}

std::optional<bool> WeekColumn::system_of_names() const {
  for (const int column : columns_) {
    const std::string key = name_key(table_->header()[column]);
    if (has_text(key, "mmwr") || key.starts_with("cdc")) return true;
    if (key.starts_with("iso") || key.ends_with("iso") || has_text(key, "woche")) return false;
  }
  return std::nullopt;
}

bool WeekColumn::system_of_long_years() const {
  bool iso = true;
  bool mmwr = true;
  for (const auto row = table_->rows(); row->next();) {
    const auto parts = year_and_week(*row);
    if (!parts || parts->second != kLastWeek) continue;
    iso = iso && start_of_week(parts->first, kLastWeek, false);
    mmwr = mmwr && start_of_week(parts->first, kLastWeek, true);
  }
  if (iso != mmwr) return mmwr;
  throw refusal(
      "{}: {} numbers weeks, and nothing shows in which way; add ‹week_system=iso› (from Monday) "
      "or ‹week_system=mmwr› (from Sunday, as the CDC does)",
      table_->name(), in_quotes(table_->header()[columns_.back()]));
}

std::optional<std::pair<int, int>> WeekColumn::year_and_week(const RowCursor& row) const {
  const std::string_view first = field_of(row, columns_.front());
  if (columns_.size() == 1) return year_week_in(first);
  const auto year = year_in(first);
  const auto week = week_in(field_of(row, columns_.back()));
  if (!year || !week) return std::nullopt;
  return std::pair(*year, *week);
}

double WeekColumn::read(const RowCursor& row) const {
  for (const int column : columns_) {
    if (missing_.covers(field_of(row, column))) return kNoValue;
  }
  const auto parts = year_and_week(row);
  if (!parts) {
    if (columns_.size() == 1)
      refuse_field(*table_, row, columns_[0], "a year and a week, like 2016-04");
    if (!year_in(field_of(row, columns_[0]))) refuse_field(*table_, row, columns_[0], "a year");
    refuse_field(*table_, row, columns_[1], "a week from 1 to 53");
  }
  const auto start = start_of_week(parts->first, parts->second, mmwr_);
  if (!start) {
    row.fail("{} has no week {} among {} weeks; check ‹week_system›", parts->first, parts->second,
             mmwr_ ? "MMWR" : "ISO");
  }
  return *start;
}

}  // namespace gpscan
