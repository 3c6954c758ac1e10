#include "core/io/text/dates.hpp"

#include <chrono>
#include <cmath>
#include <tuple>

#include "core/calendar.hpp"
#include "core/io/refusal.hpp"
#include "core/io/text/strings.hpp"

namespace gpscan {
namespace {

constexpr auto kMonthNames =
    std::to_array<std::string_view>({"january", "february", "march", "april", "may", "june", "july",
                                     "august", "september", "october", "november", "december"});
constexpr auto kWeekdayNames = std::to_array<std::string_view>(
    {"monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"});

/// The position from 1 of the name that `word` abbreviates, or 0.
int position_among(std::span<const std::string_view> names, std::string_view word) {
  for (std::size_t i = 0; i < names.size() && word.size() >= 3; ++i) {
    if (same_letters(names[i].substr(0, word.size()), word)) return static_cast<int>(i) + 1;
  }
  return 0;
}

/// Two digits mean 1969 to 2068, as in POSIX.
int full_year(int two_digits) {
  return two_digits + (two_digits < 69 ? 2000 : 1900);
}

/// A number or a month's name within a date.
struct DatePart {
  int value = 0;
  int digits = 0;  ///< 0 for a name.

  [[nodiscard]] bool is_small() const { return digits == 1 || digits == 2; }
  [[nodiscard]] int as_year() const {
    return digits == 4 ? value : digits == 2 ? full_year(value) : 0;
  }
};

/// Takes a date apart from left to right. Each step returns whether the text fits.
class DateScanner {
 public:
  explicit DateScanner(std::string_view text) : rest_(text) {}

  std::optional<WrittenDate> scan() {
    if (is_letter(peek())) skip_weekday();
    if (!(digits_ahead() > 4 ? compact_date() : separated_date())) return std::nullopt;
    if (!rest_.empty() && !(clock() && zone() && rest_.empty())) return std::nullopt;
    return date_;
  }

 private:
  [[nodiscard]] char peek(std::size_t ahead = 0) const {
    return ahead < rest_.size() ? rest_[ahead] : '\0';
  }
  bool take(char c) {
    if (peek() != c) return false;
    rest_.remove_prefix(1);
    return true;
  }
  bool take_word(std::string_view word) {
    if (!same_letters(rest_.substr(0, word.size()), word)) return false;
    rest_.remove_prefix(word.size());
    return true;
  }
  void skip_spaces() {
    while (take(' ') ||
           ((peek() & 0x80) != 0 && (take_prefix(rest_, "\u202f") || take_prefix(rest_, "\u00a0"))))
      continue;
  }
  [[nodiscard]] int digits_ahead() const {
    int count = 0;
    while (is_digit(peek(count))) ++count;
    return count;
  }
  [[nodiscard]] std::string_view word_ahead() const {
    return {rest_.begin(), std::ranges::find_if_not(rest_, is_letter)};
  }
  /// Takes up to `most` digits.
  DatePart number(int most) {
    DatePart part;
    for (; part.digits < most && is_digit(peek()); rest_.remove_prefix(1), ++part.digits) {
      part.value = 10 * part.value + (peek() - '0');
    }
    return part;
  }

  void skip_weekday() {
    if (position_among(kWeekdayNames, word_ahead()) == 0) return;
    rest_.remove_prefix(word_ahead().size());
    while (take('.') || take(',') || take(' ')) continue;
  }

  bool set(int year, int month, int day, DatePrecision precision) {
    date_.parts = {year, month, day};
    date_.ordered = true;
    date_.precision = precision;
    return true;
  }

  bool compact_date() {
    const int digits = digits_ahead();
    if (digits % 2 != 0 || digits > 14) return false;
    const int year = number(4).value;
    const int month = number(2).value;
    if (digits == 6) return set(year, month, 1, DatePrecision::month);
    return set(year, month, number(2).value, DatePrecision::day);
  }

  bool week_date(int year) {
    const int week = number(2).value;
    const bool with_day = take('-');
    const int day = with_day ? number(1).value : 1;
    const auto monday = start_of_week(year, week, false);
    if (!monday || day < 1 || day > 7) return false;
    const auto date = civil_date(*monday + (day - 1) * kSecondsPerDay);
    return set(date[0], date[1], date[2], with_day ? DatePrecision::day : DatePrecision::week);
  }

  std::optional<DatePart> part() {
    if (is_digit(peek())) {
      const DatePart found = number(4);
      if (is_digit(peek())) return std::nullopt;
      if (peek() >= 'n')
        std::ignore = take_word("st") || take_word("nd") || take_word("rd") || take_word("th");
      return found;
    }
    const int month = position_among(kMonthNames, word_ahead());
    if (month == 0) return std::nullopt;
    rest_.remove_prefix(word_ahead().size());
    return DatePart{month, 0};
  }

  bool separated_date() {
    std::array<DatePart, 3> parts;
    int count = 0;
    while (count < 3 && !rest_.empty()) {
      if (count == 1) date_.separator = peek();
      if (count > 0) {
        if (parts[count - 1].digits == 0) take('.');  // Jan., 2016
        std::ignore = take('-') || take('/') || take('.') || take(',') || take('*');
        skip_spaces();
      }
      if (count == 1 && parts[0].digits == 4 && is_digit(peek(1))) {
        if (take('W') || take('w')) return week_date(parts[0].value);
        if (take('M')) return set(parts[0].value, number(2).value, 1, DatePrecision::month);
        if (take('Q') || take('q')) {
          return set(parts[0].value, 3 * number(1).value - 2, 1, DatePrecision::quarter);
        }
      }
      const auto found = part();
      if (!found) return false;
      parts[count++] = *found;
    }
    const auto& [a, b, c] = parts;
    if (count == 1) return a.digits == 4 && set(a.value, 1, 1, DatePrecision::year);
    return count == 2 ? year_and_month(a, b) : count == 3 && whole_date(a, b, c);
  }

  bool year_and_month(DatePart a, DatePart b) {
    if (b.digits == 1 && a.digits == 4 && date_.separator == '.') return false;  // Or October?
    if (a.digits == 4) return b.digits <= 2 && set(a.value, b.value, 1, DatePrecision::month);
    const bool known = a.digits == 0 || (a.is_small() && b.digits == 4);
    return known && set(b.as_year(), a.value, 1, DatePrecision::month);
  }

  bool whole_date(DatePart a, DatePart b, DatePart c) {
    constexpr DatePrecision kDay = DatePrecision::day;
    if (a.digits == 4) return b.digits <= 2 && c.is_small() && set(a.value, b.value, c.value, kDay);
    if (a.digits == 0) return b.is_small() && set(c.as_year(), a.value, b.value, kDay);
    if (b.digits == 0) return a.is_small() && set(c.as_year(), b.value, a.value, kDay);
    date_.parts = {a.value, b.value, c.value};
    date_.short_year = c.digits == 2;
    return a.is_small() && b.is_small() && (c.digits == 2 || c.digits == 4);
  }

  bool clock() {
    if (date_.precision != DatePrecision::day) return false;
    std::ignore = take('T') || take('t') || take(',') || take('_') || take(':') || take('.');
    if (!is_digit(peek())) skip_spaces();
    if (!is_digit(peek()) || digits_ahead() == 3) return digits_ahead() != 3;
    int hour = number(2).value;
    std::array<int, 2> smaller{};
    date_.precision = DatePrecision::hour;
    for (std::size_t i = 0; i < 2 && (is_digit(peek()) || take(':') || take('.')); ++i) {
      const DatePart found = number(2);
      if (found.digits == 0) return false;
      smaller[i] = found.value;
      date_.precision = i == 0 ? DatePrecision::minute : DatePrecision::second;
    }
    const double fraction = take('.') || take(',') ? fraction_of_second() : 0;
    if (!rest_.empty() && !half_of_day(hour)) return false;
    date_.clock = 3600 * hour + 60 * smaller[0] + smaller[1] + fraction;
    return smaller[0] < 60 && smaller[1] <= 60 && date_.clock <= kSecondsPerDay;
  }

  double fraction_of_second() {
    const DatePart part = number(6);
    rest_.remove_prefix(digits_ahead());
    return part.value == 0 ? 0 : part.value / std::pow(10.0, part.digits);
  }

  /// EST, CEST and their like. Such names are not unique, so the time stays on its own clock.
  [[nodiscard]] bool at_zone_name() const {
    const std::string_view word = word_ahead();
    return word.size() >= 3 && word.size() <= 4 && word.back() == 'T';
  }

  bool half_of_day(int& hour) {
    skip_spaces();
    if (at_zone_name()) return true;
    const bool afternoon = take('P') || take('p');
    if (!afternoon && !take('A') && !take('a')) return true;
    take('.');
    if (!(take('M') || take('m')) || hour > 12) return false;
    take('.');
    hour = hour % 12 + (afternoon ? 12 : 0);
    return true;
  }

  bool zone() {
    if (rest_.empty()) return true;
    skip_spaces();
    if (at_zone_name()) rest_.remove_prefix(word_ahead().size());
    std::ignore = take_word("z") || take_word("utc") || take_word("gmt");
    const int sign = take('+') ? 1 : take('-') ? -1 : 0;
    if (sign == 0) return true;
    const DatePart hours = number(2);
    take(':');
    const int minutes = number(2).value;
    date_.offset = sign * (3600 * hours.value + 60 * minutes);
    return hours.digits > 0 && hours.value <= 14 && minutes < 60;
  }

  std::string_view rest_;
  WrittenDate date_;
};

}  // namespace

std::optional<WrittenDate> read_date(std::string_view text) {
  // A remark may follow: 2023 (provisional), or a zone's name as JavaScript writes it.
  if (const std::size_t open = text.ends_with(')') ? text.rfind('(') : std::string_view::npos;
      open != std::string_view::npos && !has_digit(text.substr(open)))
    text = trim(text.substr(0, open));
  return DateScanner(text).scan();
}

std::optional<double> WrittenDate::seconds(DateOrder order) const {
  const auto [a, b, c] = parts;
  const int year = short_year ? full_year(c) : c;
  std::optional<double> day;
  if (ordered) {
    day = civil_seconds(a, b, c);
  } else if (order != DateOrder::ymd) {
    day = order == DateOrder::mdy ? civil_seconds(year, a, b) : civil_seconds(year, b, a);
  } else if (short_year) {
    day = civil_seconds(full_year(a), b, c);
  }
  if (!day) return std::nullopt;
  return *day + clock;
}

double WrittenDate::end(double start) const {
  constexpr std::array<int, 3> kMonths = {12, 3, 1};
  constexpr std::array<double, 5> kSeconds = {7 * kSecondsPerDay, kSecondsPerDay, 3600, 60, 1};
  const auto level = static_cast<std::size_t>(precision);
  if (level < kMonths.size()) return month_start(month_of(start) + kMonths[level]);
  return start + kSeconds[level - kMonths.size()];
}

std::optional<DateOrder> date_order_named(const std::string& name) {
  if (name.empty()) return std::nullopt;
  if (same_letters(name, "mdy")) return DateOrder::mdy;
  if (same_letters(name, "dmy")) return DateOrder::dmy;
  if (same_letters(name, "ymd")) return DateOrder::ymd;
  throw refusal("‹date_order› is {}; it must be mdy, dmy or ymd", in_quotes(name));
}

std::optional<double> civil_seconds(int year, int month, int day) {
  if (year < 1 || year > 9999 || month < 1 || month > 12 || day < 1 || day > 31)
    return std::nullopt;
  const auto date = std::chrono::year(year) / month / day;
  if (!date.ok()) return std::nullopt;
  return kSecondsPerDay *
         static_cast<double>(std::chrono::sys_days(date).time_since_epoch().count());
}

std::int64_t month_of(double seconds) {
  const auto [year, month, day] = civil_date(seconds);
  return 12 * (year - 1970) + month - 1;
}

std::array<int, 3> civil_date(double seconds) {
  const std::chrono::days days(static_cast<std::int64_t>(std::floor(seconds / kSecondsPerDay)));
  const std::chrono::year_month_day date{std::chrono::sys_days(days)};
  return {static_cast<int>(date.year()), static_cast<int>(static_cast<unsigned>(date.month())),
          static_cast<int>(static_cast<unsigned>(date.day()))};
}

std::optional<double> start_of_week(int year, int week, bool mmwr) {
  constexpr double kWeek = 7 * kSecondsPerDay;
  const auto first_week = [origin = some_week_start(mmwr)](int of) {
    return origin + kWeek * std::floor((civil_seconds(of, 1, 4).value_or(NAN) - origin) / kWeek);
  };
  const double start = first_week(year) + (week - 1) * kWeek;
  return week >= 1 && start < first_week(year + 1) ? std::optional(start) : std::nullopt;
}

double month_start(std::int64_t month) {
  return kSecondsPerDay * to_days(static_cast<double>(month), AxisKind::months);
}

bool is_in_calendar(double seconds) {
  return seconds >= -719162 * kSecondsPerDay && seconds <= 2932897 * kSecondsPerDay;
}

std::string date_text(double seconds) {
  return format_time(seconds / kSecondsPerDay, AxisKind::days,
                     std::fmod(seconds, kSecondsPerDay) != 0);
}

}  // namespace gpscan
