#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "core/calendar.hpp"
#include "core/io/rows/assemble.hpp"
#include "core/io/table/read_table.hpp"
#include "core/io/table/time_column.hpp"
#include "core/io/text/numbers.hpp"
#include "core/io/text/strings.hpp"
#include "gpscan/error.hpp"

namespace gpscan {
namespace {

/// The covariates of a record, such as an age group and a sex, as one text.
std::string stratum_of(const Records& record) {
  std::string stratum;
  for (std::size_t i = 3; i < record.fields().size(); ++i) (stratum += record.fields()[i]) += ' ';
  return stratum;
}

double required_number(const Records& record, int column, const char* what) {
  const std::string_view field = field_of(record, column);
  const auto number = plain_number(field);
  if (!number)
    record.fail(
        fmt::format("field {} is {}, but it must be {}", column + 1, in_quotes(field), what));
  return *number;
}

/// The places of a coordinates file. Two coordinates that can be degrees are taken for them.
struct SitePlaces {
  SitePlaces(const Bytes& bytes, const ReadOptions& options) {
    for (Records record(bytes, options.encoding, ' '); record.next();) {
      std::vector<double> place;
      for (int d = 1; d < std::max<int>(3, static_cast<int>(record.fields().size())); ++d) {
        place.push_back(required_number(record, d, "a coordinate"));
      }
      if (!by_name.empty() && place.size() != by_name.begin()->second.size()) {
        record.fail("the number of coordinates differs from that of the lines before");
      }
      if (by_name.try_emplace(std::string(record.fields()[0]), place).first->second != place) {
        record.fail(fmt::format("{} already has another place", in_quotes(record.fields()[0])));
      }
      geographic =
          geographic && place.size() == 2 && std::abs(place[0]) <= 90 && std::abs(place[1]) <= 180;
    }
    if (by_name.empty()) throw InputError(fmt::format("{} is empty", bytes.name()));
    const std::size_t width = by_name.begin()->second.size();
    if (!options.coords.empty() && options.coords.size() != width) {
      throw InputError(fmt::format("{} has {} coordinates, but ‹coords› names {}", bytes.name(),
                                   width, options.coords.size()));
    }
    geographic = geographic && options.coords.empty();
    axes = geographic ? std::vector<std::string>{"lat", "lon"} : options.coords;
    while (axes.size() < width)
      axes.push_back(axes.size() < 3 ? std::string(1, "xyz"[axes.size()])
                                     : fmt::format("z{}", axes.size() - 1));
  }

  std::map<std::string, std::vector<double>, std::less<>> by_name;
  std::vector<std::string> axes;
  bool geographic = true;
};

/// The censuses of each site and stratum. Between two, a population changes linearly; before the
/// first and after the last it is constant.
class Censuses {
 public:
  /// Years of two digits are those nearest to `study_year`.
  Censuses(const Bytes& bytes, const ReadOptions& options, bool dated, int study_year) {
    for (Records record(bytes, options.encoding, ' '); record.next();) {
      const double people = required_number(record, 2, "a population");
      if (people < 0) record.fail("the population is negative");
      const double time =
          dated ? census_date(record, study_year) : plain_number(field_of(record, 1)).value_or(0);
      series_[std::string(record.fields()[0])][stratum_of(record)][time] += people;
    }
  }

  /// Calls visit(stratum, population) for the strata of a site.
  template <class Visit>
  void at(const std::string& site, double time, Visit visit) const {
    const auto found = series_.find(site);
    if (found == series_.end()) return;
    for (const auto& [stratum, series] : found->second) {
      const auto after = series.lower_bound(time);
      const auto before = after == series.begin() ? after : std::prev(after);
      const bool between = after != series.end() && after != before;
      const double share = between ? (time - before->first) / (after->first - before->first) : 0;
      visit(stratum, before->second + (between ? share * (after->second - before->second) : 0));
    }
  }

 private:
  /// A year stands for 1 July, and a month for its 15th.
  static double census_date(const Records& record, int study_year) {
    std::string text(field_of(record, 1));
    if (text.size() == 2 && is_digit(text[0]) && is_digit(text[1])) {
      text =
          fmt::format("{:04.0f}", study_year + std::remainder(std::stoi(text) - study_year, 100));
    }
    const auto date = read_date(text);
    const auto start = date ? date->seconds(DateOrder::mdy) : std::nullopt;
    if (!start) record.fail(fmt::format("{} is not a date like 1990 or 1990/7/1", in_quotes(text)));
    if (date->precision == DatePrecision::year) return month_start(month_of(*start) + 6);
    return *start + (date->precision == DatePrecision::month ? 14 * kSecondsPerDay : 0);
  }

  std::map<std::string, std::map<std::string, std::map<double, double>>> series_;
};

using StratumTotals = std::map<std::string, double>;

double middle_of_period(const Input& input, std::size_t point) {
  const Axis& axis = input.data.axes.back();
  if (!axis.is_time()) return 0;
  const double start = axis.coordinates[point];
  if (axis.kind == AxisKind::time) return start + (input.period_length - 1) / 2;
  return kSecondsPerDay *
         (to_days(start, axis.kind) + to_days(start + input.period_length, axis.kind)) / 2;
}

/// Indirect standardization: each stratum's people count in proportion to its rate of cases over
/// the whole study. The exposures then add up to the plain populations.
void set_exposure(const Censuses& censuses, const StratumTotals& cases, const std::string& file,
                  Input& input) {
  Dataset& data = input.data;
  const auto visit_point = [&](std::size_t p, auto visit) {
    censuses.at(data.sites.names[data.sites.index[p]], middle_of_period(input, p), visit);
  };
  StratumTotals people;
  for (std::size_t p = 0; p < data.size(); ++p)
    visit_point(p, [&](const std::string& stratum, double n) { people[stratum] += n; });
  double all_people = 0;
  double all_cases = 0;
  bool adjusted = people.size() > 1;
  for (const auto& entry : people) all_people += entry.second;
  for (const auto& [stratum, count] : cases) {
    all_cases += count;
    adjusted = adjusted && people.contains(stratum) && people[stratum] > 0;
  }
  adjusted = adjusted && all_cases > 0;
  StratumTotals weights;
  for (const auto& [stratum, n] : people) {
    weights[stratum] = !adjusted                 ? 1
                       : cases.contains(stratum) ? cases.at(stratum) / n * all_people / all_cases
                                                 : 0;
  }
  input.report.notes.push_back(fmt::format("Populations come from {}{}.", file,
                                           adjusted ? ", adjusted for its covariates" : ""));

  std::int64_t unpeopled = 0;
  for (std::size_t p = 0; p < data.size(); ++p) {
    double exposure = 0;
    visit_point(p, [&](const std::string& stratum, double n) { exposure += weights[stratum] * n; });
    data.exposure.push_back(exposure > 0 ? exposure : 1);
    if (exposure > 0) continue;
    if (data.streams[0].values[p] > 0) {
      throw InputError(fmt::format("{} gives {} no population, but it has cases; add a line for it",
                                   file, in_quotes(data.sites.names[data.sites.index[p]])));
    }
    data.streams[0].values[p] = kNoValue;
    ++unpeopled;
  }
  if (unpeopled > 0)
    input.report.warnings.push_back(
        fmt::format("{} places and periods have no population, and are gaps.", unpeopled));
}

/// Reads the case file into rows of counts at the sites.
class CaseReader {
 public:
  CaseReader(const Bytes& bytes, const SitePlaces& places, const ReadOptions& options,
             InputReport& report)
      : table_(bytes, options, {"site", "count", "date"}),
        places_(places),
        box_(options.bbox),
        report_(report) {
    RowLayout layout;
    layout.place_names = places.axes;
    layout.geographic = places.geographic;
    layout.add(layout.places());
    if (!table_.sample(2).empty()) {
      ReadOptions american = options;
      if (american.date_order.empty()) american.date_order = "mdy";
      time_.emplace(table_, std::vector{2}, true, american, report);
      layout.time = layout.add();
      layout.time_name = "time";
      layout.dated = time_->dated();
      range_ = TimeRange(options, layout.dated);
    }
    layout.values = {{"cases", {}}};
    layout.counts_of_events = true;
    layout.first_value = layout.add();
    layout.site = layout.add();
    rows_.emplace(bytes.name(), layout);
    for (const auto& [name, place] : places.by_name) {
      if (inside(place)) rows_->listed_sites.push_back(row_at(name, place));
    }
  }

  Rows read(const std::string& places_file, StratumTotals& cases) {
    const RowLayout& layout = rows_->layout;
    for (Records record = table_.records(); record.next(); ++report_.rows_read) {
      const auto site = places_.by_name.find(record.fields()[0]);
      if (site == places_.by_name.end()) {
        record.fail(fmt::format("{} has no place in {}; add a line for it",
                                in_quotes(record.fields()[0]), places_file));
      }
      const double count = required_number(record, 1, "a number of cases");
      if (count < 0 || count != std::floor(count))
        record.fail("the number of cases must be whole and not negative");
      const double time = time_ ? time_->read(record) : 0;
      if (std::isnan(time)) record.fail("the date is missing, though other lines have one");
      if (!range_.contains(time) || !inside(site->second)) {
        ++report_.dropped[range_.contains(time) ? GlobeBox::kOutside : TimeRange::kOutside];
        continue;
      }
      std::vector<double> row = row_at(site->first, site->second);
      if (time_) row[layout.time] = time;
      row[layout.first_value] = count;
      rows_->add(row);
      if (count > 0) cases[stratum_of(record)] += count;
    }
    rows_->finish(report_);
    return std::move(*rows_);
  }

 private:
  [[nodiscard]] bool inside(const std::vector<double>& place) const {
    return !places_.geographic || (box_.has_latitude(place[0]) && box_.has_longitude(place[1]));
  }

  std::vector<double> row_at(const std::string& name, std::vector<double> row) {
    row.resize(rows_->layout.width);
    row[rows_->layout.site] = rows_->sites.insert(name);
    return row;
  }

  const Table table_;
  const SitePlaces& places_;
  GlobeBox box_;
  TimeRange range_;
  InputReport& report_;
  std::optional<TimeColumn> time_;
  std::optional<Rows> rows_;
};

}  // namespace

Input read_satscan(const Bytes& cases, const Bytes& coordinates, const Bytes* populations,
                   const ReadOptions& options) {
  if (!(options.cell + options.stream_by + options.block + options.population).empty() ||
      !options.where.empty() || !options.covariates.empty()) {
    throw InputError(
        fmt::format("{} is a SaTScan file, which has sites and no named columns; of the flags "
                    "that select and bin, only ‹period›, ‹from›, ‹to› and ‹bbox› apply",
                    cases.name()));
  }
  InputReport report;
  const SitePlaces places(coordinates, options);
  report.notes.push_back(fmt::format(
      "Places come from {}{}.", coordinates.name(),
      places.geographic ? ", as latitude and longitude; ‹coords=x,y› reads them as Cartesian"
                        : ""));
  StratumTotals by_stratum;
  const Rows rows = CaseReader(cases, places, options, report).read(coordinates.name(), by_stratum);
  Input input = bin_rows(rows, options, std::move(report));
  if (populations != nullptr) {
    const bool dated = rows.layout.dated;
    const int year =
        dated ? 1970 +
                    static_cast<int>(month_of(middle_of_period(input, input.cells.size() / 2)) / 12)
              : 0;
    set_exposure(Censuses(*populations, options, dated, year), by_stratum, populations->name(),
                 input);
  }
  return input;
}

}  // namespace gpscan
