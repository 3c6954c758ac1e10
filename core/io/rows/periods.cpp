#include "core/io/rows/periods.hpp"

#include <algorithm>

#include "core/io/limits.hpp"
#include "core/io/refusal.hpp"
#include "core/io/text/dates.hpp"
#include "core/io/text/numbers.hpp"
#include "core/io/text/strings.hpp"

namespace gpscan {
namespace {

double seconds_in_period(std::string_view unit) {
  if (is_one_of(unit, {"s", "sec", "second", "seconds"})) return 1;
  if (is_one_of(unit, {"min", "minute", "minutes"})) return 60;
  if (is_one_of(unit, {"h", "hr", "hour", "hours"})) return 3600;
  if (is_one_of(unit, {"d", "day", "days"})) return kSecondsPerDay;
  return is_one_of(unit, {"w", "wk", "week", "weeks"}) ? 7 * kSecondsPerDay : 0;
}

double months_in_period(std::string_view unit) {
  if (is_one_of(unit, {"mo", "month", "months"})) return 1;
  if (is_one_of(unit, {"q", "quarter", "quarters"})) return 3;
  return is_one_of(unit, {"y", "yr", "year", "years"}) ? 12 : 0;
}

/// Whether there are several distinct times, all a multiple of `step` apart.
template <class Measure>
bool on_steps(const std::vector<double>& times, double step, Measure measure) {
  return times.size() > 2 && std::ranges::all_of(times, [&](double t) {
           return std::fmod(static_cast<double>(measure(t) - measure(times.front())), step) == 0;
         });
}

/// The shortest usual period that the times resolve, of which there are not too many, and that has
/// an event on average.
std::string default_period(const Rows& rows, const Survey& survey) {
  constexpr double kMostPeriods = 1100;
  const double span = survey.time.length();
  const double most = std::min(kMostPeriods, std::max(31.0, static_cast<double>(rows.size())));
  if (!rows.layout.dated) {
    if (span == 0 || (survey.whole_times && span < most)) return "1";
    const double length = round_size(span / std::min(most, 100.0));
    return fmt::format("{}", survey.whole_times ? std::max(1.0, length) : length);
  }
  if (survey.monthly) {
    return on_steps(survey.times, 12, month_of)  ? "1y"
           : on_steps(survey.times, 3, month_of) ? "3mo"
                                                 : "1mo";
  }
  const double days = span / kSecondsPerDay;
  if (!survey.whole_times && days < kMostDaysInHours && 24 * days < most) return "1h";
  if (days < most && !on_steps(survey.times, 7 * kSecondsPerDay, std::identity())) return "1d";
  return days < 7 * most ? "1w" : days < 30 * most ? "1mo" : "1y";
}

/// A placeholder date may be too common to count as a stray, and its century must not become zeros.
void refuse_long_silence(const Rows& rows, const Survey& survey) {
  constexpr double kDecade = 3652 * kSecondsPerDay;
  const std::vector<double>& times = survey.times;
  for (std::size_t i = 1; rows.layout.dated && i < times.size(); ++i) {
    const double gap = times[i] - times[i - 1];
    if (gap < kDecade || gap < 0.75 * survey.time.length()) continue;
    throw refusal(
        "{0}: no row is dated between {1} and {2}; keep one side with ‹to={1}› or ‹from={2}›",
        rows.source(), date_text(times[i - 1]), date_text(times[i]));
  }
}

}  // namespace

bool splits_days(const std::string& period) {
  const auto [count, unit] = read_size(period);
  return std::fmod(count * seconds_in_period(unit), kSecondsPerDay) > 0;
}

double round_size(double size) {
  const double power = std::pow(10.0, std::floor(std::log10(size)));
  const double lead = size / power;
  return power * (lead < 1.41 ? 1 : lead < 3.16 ? 2 : lead < 7.07 ? 5 : 10);
}

std::pair<double, std::string> read_size(const std::string& text) {
  std::string_view number = trim(text);
  while (!number.empty() && is_letter(number.back())) number.remove_suffix(1);
  const double size = number.empty() ? 1 : plain_number(trim(number)).value_or(kNoValue);
  return {size > 0 ? size : kNoValue, lower_case(trim(text).substr(number.size()))};
}

PeriodBins::PeriodBins(const Rows& rows, const Survey& survey, const ReadOptions& options,
                       InputReport& report)
    : name_(options.period), monthly_rows_(survey.monthly) {
  if (rows.layout.time < 0) return;
  if (name_.empty()) {
    name_ = default_period(rows, survey);
    report.note("Periods are {} long by default; ‹period› changes that.", name_);
  }
  range_ = TimeRange(options, rows.layout.dated);
  read_length(rows.layout, survey);
  cover(rows, survey);
}

void PeriodBins::read_length(const RowLayout& layout, const Survey& survey) {
  const auto [count, unit] = read_size(name_);
  const auto refuse = [&](std::string_view cause) {
    throw refusal("‹period› is {}, but {}", in_quotes(name_), cause);
  };
  if (!layout.dated) {
    if (!unit.empty() || std::isnan(count)) {
      refuse(
          "the times are numbers; give a positive number, or read them as dates with "
          "‹time_units=seconds since 1970-01-01› or the like");
    }
    length_ = count;
    resolution_ = survey.whole_times ? 1 : 0;
    origin_ = survey.whole_times ? survey.time.low() : 0;
    return;
  }
  kind_ = months_in_period(unit) > 0 ? AxisKind::months : AxisKind::days;
  length_ = count * std::max(months_in_period(unit), seconds_in_period(unit));
  if (!(length_ >= 1 && length_ == std::floor(length_))) {
    refuse("it must be like 15min, 1h, 1d, 1w, 1mo or 1y");
  }
  if (length_ > 1000 * (kind_ == AxisKind::months ? 12 : 366 * kSecondsPerDay)) {
    refuse("it must be at most 1000y");
  }
  if (kind_ == AxisKind::months) return;
  origin_ = layout.week_start.value_or(some_week_start(false));
  if (survey.monthly && survey.times.size() > 2)
    refuse("the dates are months apart; use 1mo or more");
  if (survey.whole_times && std::fmod(length_, kSecondsPerDay) != 0) {
    refuse("the dates have no time of day; use whole days");
  }
}

/// Events may be absent from the first and last days of a study by chance. So their periods reach
/// out to `from` and `to`, unless so long a silence means that the file just does not cover it.
void PeriodBins::cover(const Rows& rows, const Survey& survey) {
  constexpr double kPlausibleSilence = 5;  // In expected events.
  double low = survey.time.low();
  double high = survey.time.high();
  if (rows.layout.events() || rows.layout.counts_of_events) {
    refuse_long_silence(rows, survey);
    const double reach = kPlausibleSilence * (high - low) / static_cast<double>(rows.size());
    if (low - range_.from < reach) low = range_.from;
    if (range_.end - high < reach) high = std::max(high, range_.end - (rows.layout.dated ? 1 : 0));
  }
  first_ = serial(low);
  const double size = serial(high) - first_ + 1;
  check_cells(size, 0,
              fmt::format("{}: the axis of time from {} to {}", rows.source(),
                          time_text(low, rows.layout.dated), time_text(high, rows.layout.dated)),
              "use a longer ‹period›, or ‹from› and ‹to›");
  size_ = static_cast<std::int64_t>(size);
}

double PeriodBins::serial(double time) const {
  if (kind_ == AxisKind::months) time = static_cast<double>(month_of(time));
  // In binary, 0.3 / 0.1 falls just short of 3.
  return std::floor((time - origin_) / length_ + (kind_ == AxisKind::time ? 1e-9 : 0));
}

double PeriodBins::coordinate(std::int64_t index) const {
  const double start = origin_ + (first_ + static_cast<double>(index)) * length_;
  return kind_ == AxisKind::days ? start / kSecondsPerDay : start;
}

double PeriodBins::start(std::int64_t index) const {
  const double start = origin_ + (first_ + static_cast<double>(index)) * length_;
  return kind_ == AxisKind::months ? month_start(static_cast<std::int64_t>(start)) : start;
}

double PeriodBins::length() const {
  return kind_ == AxisKind::days ? length_ / kSecondsPerDay : length_;
}

std::pair<double, double> PeriodBins::margins(double time, std::int64_t index) const {
  if (kind_ != AxisKind::months || !monthly_rows_)
    return {time - start(index), start(index + 1) - time};
  const double months = static_cast<double>(month_of(time)) - coordinate(index);
  return {months, length_ - months};
}

bool PeriodBins::first_is_cut() const {
  return range_.from > start(0) + 1e-9 * length_;
}

bool PeriodBins::last_is_cut() const {
  return range_.end + resolution_ < start(size_) - 1e-9 * length_;
}

}  // namespace gpscan
