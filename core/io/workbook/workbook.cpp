#include "core/io/workbook/workbook.hpp"

#include <cmath>

#include "core/io/limits.hpp"
#include "core/io/refusal.hpp"
#include "core/io/text/dates.hpp"
#include "core/io/text/numbers.hpp"
#include "core/io/text/strings.hpp"
#include "core/io/usual_names.hpp"

namespace gpscan {
namespace {

/// A time that was filled down as a fraction of a day has drifted a little off its second.
double without_drift(double seconds) {
  constexpr double kDrift = 0.02;
  const double whole = std::round(seconds);
  return std::abs(seconds - whole) < kDrift ? whole : std::round(1000 * seconds) / 1000;
}

}  // namespace

bool Sheets::open(const std::string& name) {
  constexpr std::size_t kMostSheets = 10'000;
  if (names_.size() == kMostSheets)
    throw refusal("has more sheets than the limit of {}; save one", kMostSheets);
  // Of the sheets that the user did not name, only the first and those with data can be chosen.
  if (options_.sheet.empty() && sheets_.size() > 1 && sheets_.back().wide_rows < 2)
    sheets_.back().rows = model_.empty_copy();
  names_.push_back(name);
  sheets_.push_back({model_.empty_copy()});
  if (options_.sheet.empty()) return with_data_.size() < 2;
  return !matching({&name, 1}, options_.sheet).empty() ||
         (names_.size() == 1 && !options_.places.empty());
}

void Sheets::set(std::size_t column, StoredField cell, std::size_t count) {
  if (!has_visible_ends(cell.text)) cell.text = std::string(trim(cell.text));
  if (cell.text.empty() || count == 0) return;
  if (column + count > kMaxColumns)
    throw refusal("has more columns than the limit of {}", kMaxColumns);
  row_bytes_ += cell.text.size() * count;
  if (row_bytes_ > kMaxLineBytes)
    throw refusal("has a row past the limit of {} MB", kMaxLineBytes >> 20);
  row_.resize(std::max(row_.size(), column + count));
  for (std::size_t i = 1; i < count; ++i) row_[column + i] = cell;
  row_[column] = std::move(cell);
}

void Sheets::end_row(std::int64_t number, std::int64_t count) {
  Sheet& sheet = sheets_.back();
  const auto cells =
      std::ranges::count_if(row_, [](const auto& cell) { return !cell.text.empty(); });
  for (std::int64_t i = 0; cells > 0 && i < count; ++i) {
    sheet.rows.add(number + i, row_);
    if (cells > 1 && ++sheet.wide_rows == 2)
      with_data_.push_back(static_cast<int>(names_.size()) - 1);
  }
  row_.clear();
  row_bytes_ = 0;
}

StoredRows Sheets::choose() {
  const std::string& wanted = options_.sheet;
  if (names_.empty()) throw InputError("has no sheet with data");
  // The option may be meant for the run's other file.
  if (names_.size() == 1 && (wanted.empty() || !options_.places.empty()))
    return std::move(sheets_.front().rows);
  const std::vector<int> fitting = wanted.empty() ? with_data_ : matching(names_, wanted);
  std::string note = require_one_part("sheet", names_, fitting, wanted);
  sheets_[fitting.front()].rows.notes.push_back(std::move(note));
  return std::move(sheets_[fitting.front()].rows);
}

StoredField number_cell(std::string_view written) {
  // Excel writes 17 digits: 0.1 is 0.10000000000000001. Long whole numbers may be codes.
  const auto number =
      written.find_first_of(".eE") == std::string_view::npos ? std::nullopt : plain_number(written);
  return {number ? fmt::format("{}", *number) : std::string(written), true};
}

StoredField clock_cell(double seconds) {
  const double time = without_drift(std::abs(seconds));
  std::string text =
      fmt::format("{}{:02.0f}:{:02.0f}:{:06.3f}", seconds < 0 ? "-" : "", std::floor(time / 3600),
                  std::floor(std::fmod(time, 3600) / 60), std::fmod(time, 60));
  if (text.ends_with(".000")) text.resize(text.size() - 4);
  return {text};
}

StoredField date_cell(double seconds) {
  const double time = without_drift(seconds);
  const double midnight = kSecondsPerDay * std::floor(time / kSecondsPerDay);
  return {date_text(midnight) + (time == midnight ? "" : 'T' + clock_cell(time - midnight).text)};
}

}  // namespace gpscan
