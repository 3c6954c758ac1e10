#include "core/io/table/time_column.hpp"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <map>
#include <set>
#include <utility>

#include "core/io/lists.hpp"
#include "core/io/refusal.hpp"
#include "core/io/rows/periods.hpp"
#include "core/io/selection.hpp"
#include "core/io/text/numbers.hpp"
#include "core/io/text/strings.hpp"

namespace gpscan {
namespace {

constexpr std::array kOrderWords = {"month, day, year", "day, month, year", "year, month, day"};

/// How the dates of a column fare when read in one order.
struct OrderTrial {
  bool possible = true;
  Extremes dates;

  void add(std::optional<double> seconds) {
    possible = possible && seconds;
    dates.add(seconds.value_or(NAN));
  }
};

/// Taking days for two-digit years scatters the dates over decades, which rules that order out.
void rule_out_scattered(std::array<OrderTrial, 3>& trials) {
  constexpr double kDecade = 3652 * kSecondsPerDay;
  double shortest = HUGE_VAL;
  for (const OrderTrial& trial : trials) {
    if (trial.possible) shortest = std::min(shortest, trial.dates.length());
  }
  for (OrderTrial& trial : trials) {
    if (trial.dates.length() > 3 * shortest + kDecade / 2) trial.possible = false;
  }
}

/// Whether nine in ten fields are numbers in a range.
bool mostly_between(const std::vector<std::string>& fields, double low, double high) {
  const auto within = std::ranges::count_if(fields, [&](const std::string& field) {
    const double number = read_number(field).either().value_or(0);
    return number >= low && number <= high;
  });
  return !fields.empty() && 10 * within >= 9 * std::ssize(fields);
}

}  // namespace

std::string_view epoch_units(const std::vector<std::string>& fields) {
  double per_second = 1;
  for (const std::string_view units : {"seconds", "milliseconds", "microseconds", "nanoseconds"}) {
    if (mostly_between(fields, 3e8 * per_second, 4.2e9 * per_second))
      return units;  // 1979 to 2103.
    per_second *= 1000;
  }
  return {};
}

bool are_dates(const std::vector<std::string>& fields, std::string_view name, bool years) {
  const bool weeks = has_text(name_key(name), "week");
  std::size_t dates = 0;
  std::size_t bare_dates = 0;
  std::size_t dotted_months = 0;
  for (const std::string& field : fields) {
    const auto date = read_date(field);
    const bool bare = std::ranges::all_of(field, is_digit);
    if (!bare && date && !plain_number(field) && !read_number(field).with_comma) ++dates;
    if (!date || date->parts[0] < 1800 || date->parts[0] > 2200 || !date->seconds(DateOrder::ymd))
      continue;
    if (date->precision == DatePrecision::month && date->separator == '.') ++dotted_months;
    if (bare && (field.size() == 4 ? years : field.size() > 6 || !weeks)) ++bare_dates;
  }
  return !fields.empty() && (2 * dates > fields.size() || dotted_months == fields.size() ||
                             10 * (dates + bare_dates) >= 9 * fields.size());
}

std::optional<TimeUnits> given_time_units(const ReadOptions& options) {
  if (options.time_units.empty()) return std::nullopt;
  if (auto units = TimeUnits::read(options.time_units, "")) return units;
  throw refusal("‹time_units› is {}; it must be like \"seconds since 1970-01-01\"",
                in_quotes(options.time_units));
}

TimeColumn::TimeColumn(const Table& table, std::vector<int> columns, bool years,
                       const ReadOptions& options, InputReport& report)
    : table_(&table),
      columns_(std::move(columns)),
      missing_(options.missing),
      numbers_(table, column(), options, report),
      report_(&report),
      units_(given_time_units(options)),
      order_(date_order_named(options.date_order)),
      options_(&options) {
  if (units_) return;
  weeks_ = WeekColumn::of(table, columns_, options, report);
  if (weeks_) return;
  if (columns_.size() == 2) {
    const std::string part = name_key(table.header()[columns_[1]]);
    quarters_ = is_one_of(part, {"q", "qtr"}) || has_text(part, "quart");
  }
  std::vector<std::string> sample = table.sample(column());
  std::erase_if(sample, [this](const std::string& field) { return missing_.covers(field); });
  const auto numbers = std::ranges::count_if(
      sample, [](auto& text) { return read_number(text).either().has_value(); });
  written_ = columns_.size() > 1 || 2 * numbers < std::ssize(sample) ||
             are_dates(sample, table.header()[column()], years);
  if (!written_) judge_numbers(sample, options);
}

/// Options that are written as plain numbers show that the user wants the times kept so.
void TimeColumn::judge_numbers(const std::vector<std::string>& sample, const ReadOptions& options) {
  constexpr double kLargestDate = 99991231;
  const std::string name = in_quotes(table_->header()[column()]);
  const std::string_view epoch = epoch_units(sample);
  const std::string units =
      epoch.empty() ? "days since 1899-12-30" : fmt::format("{} since 1970-01-01", epoch);
  const bool as_numbers = plain_number(options.period) ||
                          plain_number(options.from).value_or(0) > kLargestDate ||
                          plain_number(options.to).value_or(0) > kLargestDate;
  if (!epoch.empty() && !as_numbers) {
    units_ = TimeUnits::read(units, "");
    report_->notes.push_back(
        fmt::format("{} is read as {}, in UTC; ‹time_units› changes that.", name, units));
  } else if (!epoch.empty() || mostly_between(sample, 3e4, 6e4)) {  // A spreadsheet's 1982 to 2064.
    report_->warnings.push_back(fmt::format(
        "{} is read as plain numbers. If they are dates, add ‹time_units={}›.", name, units));
  }
}

/// Empty if a part is missing.
std::string_view TimeColumn::text_of(const RowCursor& record, std::string& joined) const {
  std::string_view first = field_of(record, column());
  take_prefix(first, "'");
  if (columns_.size() == 1) return first;
  // A date that is followed by its time of day often carries a midnight of its own.
  const bool whole_date = first.size() > 4;
  joined = first.substr(
      0, whole_date && has_text(first, ':') ? first.find_first_of(" T") : first.size());
  for (std::size_t i = 1; i < columns_.size(); ++i) {
    const std::string_view part = field_of(record, columns_[i]);
    if (first.empty() || part.empty() || (i + (whole_date ? 2 : 0) > 1 && missing_.covers(part)))
      return {};
    const std::size_t level = whole_date ? i + 2 : i;
    joined += level < 3 ? '-' : level == 3 ? ' ' : ':';
    if (quarters_ && level == 1 && is_digit(part.front())) joined += 'Q';
    if (level == 3 && part.size() == 3 && is_digit(part[1])) joined += '0';
    joined += part;
  }
  return joined;
}

double TimeColumn::read(const RowCursor& record) {
  if (weeks_) return weeks_->read(record);
  if (!written_) {
    const double number = numbers_.read(record);
    if (!units_ || std::isnan(number)) return number;
    const auto seconds = units_->seconds(number);
    if (!seconds) refuse_field(*table_, record, column(), "a date in the column's ‹time_units›");
    return *seconds;
  }
  const std::string_view field = field_of(record, column());
  if (field.size() < 8 || field.size() > 12 || columns_.size() > 1) return read_written(record);
  std::uint64_t head = 0;
  std::uint32_t tail = 0;
  std::memcpy(&head, field.data(), sizeof(head));
  std::memcpy(&tail, field.data() + field.size() - sizeof(tail), sizeof(tail));
  const std::array key = {head, std::uint64_t{field.size()} << 32 | tail};
  known_days_.resize(std::size_t{1} << kKnownDayBits);
  KnownDay& known = known_days_[(key[0] * 0xbf58476d1ce4e5b9 + key[1] * 0x9e3779b97f4a7c15) >>
                                (64 - kKnownDayBits)];
  if (known.text[0] != key[0] || known.text[1] != key[1]) known = {key, read_written(record)};
  return known.seconds;
}

double TimeColumn::read_written(const RowCursor& record) {
  const std::string_view text = text_of(record, joined_);
  if (missing_.covers(text)) return kNoValue;
  const auto date = read_date(text);
  if (!date) refuse_field(*table_, record, column(), "a date like 2016-01-25 13:00");
  if (!date->ordered && !order_ && (date->short_year || date->parts[0] != date->parts[1]))
    settle_order(record);
  const auto seconds = date->seconds(order_.value_or(DateOrder::mdy));
  if (!seconds) {
    refuse_field(*table_, record, column(),
                 date->ordered || !order_ ? "a day of the calendar"
                                          : fmt::format("a date in the order {} (see ‹date_order›)",
                                                        kOrderWords[static_cast<int>(*order_)]));
  }
  if (date->offset == 0) return *seconds;
  if (!zone_settled_) settle_zone();
  return *seconds - (date->offset - clock_.value_or(date->offset));
}

/// Calls visit(date) for the column's dates until it returns false.
template <class Visit>
void TimeColumn::visit_dates(Visit visit) const {
  std::string joined;
  for (const auto record = table_->rows(); record->next();) {
    const std::string_view text = text_of(*record, joined);
    const auto date = missing_.covers(text) ? std::nullopt : read_date(text);
    if (date && !visit(*date)) return;
  }
}

void TimeColumn::settle_order(const RowCursor& record) {
  std::array<OrderTrial, 3> trials;
  const auto possible = [&] { return std::ranges::count_if(trials, &OrderTrial::possible); };
  bool dotted = true;
  bool dashed = true;
  visit_dates([&](const WrittenDate& date) {
    if (date.ordered) return true;
    dotted = dotted && date.separator == '.';
    dashed = dashed && date.separator == '-';
    auto after = trials;
    for (const DateOrder order : kDateOrders)
      after[static_cast<int>(order)].add(date.seconds(order));
    // A date that no order can read is reported when its row is reached.
    if (std::ranges::any_of(after, &OrderTrial::possible)) trials = after;
    return possible() > 1;
  });
  auto& [mdy, dmy, ymd] = trials;
  const bool proven = possible() == 1;
  rule_out_scattered(trials);
  if (dotted && dmy.possible) mdy.possible = false;  // No country writes 03.04. for 4 March.
  if (!dashed && possible() > 1) ymd.possible = false;
  if (possible() > 1) {
    record.fail(
        "{} is {}, and no date in the column shows which number is the day; add ‹date_order=mdy› "
        "(month first), dmy (day first) or ymd",
        in_quotes(table_->header()[column()]), in_quotes(field_of(record, column())));
  }
  order_ = mdy.possible ? DateOrder::mdy : dmy.possible ? DateOrder::dmy : DateOrder::ymd;
  if (proven) return;
  report_->notes.push_back(fmt::format("Dates are read as {}; ‹date_order› changes that.",
                                       kOrderWords[static_cast<int>(*order_)]));
}

/// One zone's offsets differ by an hour at most, and share a day only when the clocks change. Days
/// follow such a clock, but hours must not.
void TimeColumn::settle_zone() {
  std::set<int> offsets;
  std::map<std::array<int, 3>, int> offset_on_day;
  std::set<std::array<int, 3>> mixed_days;
  visit_dates([&](const WrittenDate& date) {
    offsets.insert(date.offset);
    if (offset_on_day.try_emplace(date.parts, date.offset).first->second != date.offset)
      mixed_days.insert(date.parts);
    return *offsets.rbegin() - *offsets.begin() <= 3600;
  });
  zone_settled_ = true;
  const int spread = *offsets.rbegin() - *offsets.begin();
  const bool short_span = offset_on_day.size() <= kMostDaysInHours;
  const bool by_hours = options_->period.empty()
                            ? !mixed_days.empty() && (short_span || !options_->values.empty())
                            : splits_days(options_->period);
  if (spread > 3600 || mixed_days.size() > 1 + offset_on_day.size() / 90) {
    clock_ = 0;
    report_->notes.emplace_back(
        "Times have offsets of several zones, so they are converted to UTC.");
  } else if (spread > 0 && by_hours) {
    clock_ = offsets.contains(0) ? 0 : *offsets.begin();
    report_->notes.push_back(fmt::format(
        "The clocks change, so all times are given at UTC{:+g}, where no hour comes twice.",
        *clock_ / 3600.0));
  } else {
    report_->notes.emplace_back("Times have the offsets of one zone, and are kept on its clock.");
  }
}

}  // namespace gpscan
