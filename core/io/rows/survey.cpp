#include "core/io/rows/survey.hpp"

#include <algorithm>

#include "core/io/refusal.hpp"
#include "core/io/text/dates.hpp"
#include "core/io/text/strings.hpp"

namespace gpscan {
namespace {

constexpr int kMostDistinctTimes = 1 << 18;
// How many times the range of the bulk a gap must be to make strays.
constexpr double kStrayPlaceFactor = 10;
constexpr double kStrayTimeFactor = 2;

/// Rounded, so that the cells of a city stay where they are when its file grows.
double map_centre(const NumberExtent& degrees) {
  return std::round(5 * (degrees.low() + degrees.high())) / 10;
}

}  // namespace

Survey::Survey(const Rows& rows) : places(rows.layout.places()), columns(rows.layout.width) {
  const RowLayout& layout = rows.layout;
  const auto end_of_numbers =
      layout.exposure >= 0
          ? layout.exposure + 1
          : layout.first_value + std::ssize(layout.values) + std::ssize(layout.covariate_names);
  NumberExtent eastward;
  KeyIndex distinct(1);
  const auto note_place = [&](Row row) {
    for (int axis = 0; axis < layout.places(); ++axis) places[axis].add(row[axis]);
    if (layout.geographic) eastward.add(row[1] < 0 ? row[1] + 360 : row[1]);
  };
  for (const Row site : rows.listed_sites) note_place(site);
  rows.for_each([&](Row row) {
    note_place(row);
    if (layout.time >= 0) {
      time.add(row[layout.time]);
      const double units = row[layout.time] / (layout.dated ? kSecondsPerDay : 1);
      whole_times = whole_times && units == std::floor(units);
      if (distinct.size() < kMostDistinctTimes) distinct.insert(row.subspan(layout.time, 1));
    }
    if (layout.events()) return;
    for (int i = layout.first_value; i < end_of_numbers; ++i) columns[i].add(row[i]);
  });
  for (NumberExtent& extent : places) extent.finish();
  time.finish();
  if (distinct.size() < kMostDistinctTimes) times = distinct.sorted_values();
  monthly = layout.dated && are_months(times);
  if (!layout.geographic) return;
  eastward.finish();
  if (eastward.length() < places[1].length() - 1) places[1] = eastward;
  projection = Projection(Projection::Kind::azimuthal,
                          {map_centre(places[0]), wrap_longitude(map_centre(places[1]))});
}

std::string Survey::stray_places(const RowLayout& layout) const {
  constexpr double kLeastDegrees = 1;
  for (int axis = 0; axis < layout.places(); ++axis) {
    const NumberExtent& extent = places[axis];
    const auto bulk = extent.bulk(kStrayPlaceFactor, layout.geographic ? kLeastDegrees : 0);
    if (bulk.strays == 0) continue;
    const double stray = bulk.low > extent.low() ? extent.low() : extent.high();
    const std::string cause = fmt::format(
        "{} of the rows lie far from all others, such as at {} = {:.10g}", bulk.strays,
        in_quotes(layout.place_names[axis]), layout.geographic ? wrap_longitude(stray) : stray);
    if (!layout.geographic)
      return fmt::format("{}; leave them out with ‹missing={}›", cause, stray);
    const auto north = places[0].bulk(kStrayPlaceFactor, kLeastDegrees);
    const auto east = places[1].bulk(kStrayPlaceFactor, kLeastDegrees);
    return fmt::format("{}; leave them out with ‹bbox={:.2f},{:.2f},{:.2f},{:.2f}›", cause,
                       wrap_longitude(east.low - 0.01), std::max(-90.0, north.low - 0.01),
                       wrap_longitude(east.high + 0.01), std::min(90.0, north.high + 0.01));
  }
  return "";
}

std::string Survey::stray_times(const RowLayout& layout) const {
  if (layout.time < 0) return "";
  const auto bulk = time.bulk(kStrayTimeFactor, layout.dated ? 31 * kSecondsPerDay : 0);
  if (bulk.strays == 0) return "";
  const auto day = [&](double t) {
    return time_text(layout.dated ? std::floor(t / kSecondsPerDay) * kSecondsPerDay : t,
                     layout.dated);
  };
  return fmt::format(
      "{} of the rows are dated far from all others, such as {}; leave them out with ‹from={}› "
      "‹to={}›",
      bulk.strays, day(bulk.low > time.low() ? time.low() : time.high()), day(bulk.low),
      day(bulk.high));
}

void Survey::refuse_late_strays(const Rows& rows) const {
  constexpr double kLongestStep = 10;  // In mean steps.
  const bool dated = rows.layout.dated;
  if (times.empty()) return;
  const double step = time.length() / static_cast<double>(times.size());
  const auto bulk = time.bulk(0, std::max(kLongestStep * step, dated ? 7 * kSecondsPerDay : 0));
  if (bulk.high == time.high()) return;
  throw refusal(
      "{0}: a few rows are dated as late as {1}, long after the others, so ‹last› would scan only "
      "those; correct them, or leave them out with ‹to={2}›",
      rows.source(), time_text(time.high(), dated), time_text(bulk.high, dated));
}

void Survey::add_warnings(const RowLayout& layout, InputReport& report) const {
  constexpr double kWideDegrees = 100;
  for (const std::string& strays : {stray_places(layout), stray_times(layout)}) {
    if (!strays.empty()) report.warnings.push_back(strays + ".");
  }
  if (layout.geographic && std::max(places[0].length(), places[1].length()) > kWideDegrees) {
    report.warn(
        "The places span much of the globe, so distances on their flat map err by a tenth or more "
        "near its edge. ‹bbox› keeps a region.");
  }
  constexpr double kAntarctic = -60;
  if (layout.geographic && places[0].high() < kAntarctic && places[1].low() > 0 &&
      places[1].high() < -kAntarctic) {
    report.warn(
        "All places lie in the Antarctic. If they should not, latitude and longitude are swapped.");
  }
  for (std::size_t v = 0; v < layout.values.size(); ++v) {
    const ValueSurvey& column = columns[layout.first_value + v];
    warn_of_gap_mark(layout.values[v].name, column.lowest, report);
    if (column.gaps == 0 || layout.lists_gaps) continue;
    report.note("{} is missing in {} rows that have another value.",
                in_quotes(layout.values[v].name), column.gaps);
  }
}

bool is_gap_mark(double x) {
  constexpr std::array kMarks = {-999.0, -9999.0, -99999.0, -999.9, -9999.9, -32768.0};
  return std::ranges::any_of(
      kMarks, [x](double mark) { return x == mark || x == static_cast<float>(mark); });
}

void warn_of_gap_mark(const std::string& name, double lowest, InputReport& report) {
  if (!is_gap_mark(lowest)) return;
  report.warn("{0} holds {1:g}. If that marks a gap, add ‹missing={1:g}›.", in_quotes(name),
              lowest);
}

}  // namespace gpscan
