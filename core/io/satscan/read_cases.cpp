
#include <cmath>
#include <set>
#include <utility>

#include "core/calendar.hpp"
#include "core/io/lists.hpp"
#include "core/io/refusal.hpp"
#include "core/io/rows/assemble.hpp"
#include "core/io/satscan/case_table.hpp"
#include "core/io/satscan/parameters.hpp"
#include "core/io/satscan/read_satscan.hpp"
#include "core/io/table/time_column.hpp"
#include "core/io/text/numbers.hpp"
#include "core/io/text/strings.hpp"

namespace gpscan {
namespace {

/// Without a study period, years of two digits lie in the hundred from this one.
constexpr int kUsualShortYear = 1950;

/// The file with the same stem and another ending, in either case and perhaps in gzip; or none.
std::filesystem::path file_beside(std::filesystem::path path,
                                  std::initializer_list<const char*> endings) {
  if (path.extension() == ".gz") path.replace_extension();
  for (const char* ending : endings) {
    path.replace_extension(ending);
    std::error_code ignored;
    if (exists(path, ignored)) return path;
    if (exists(std::filesystem::path(path) += ".gz", ignored)) return path += ".gz";
  }
  return {};
}

/// Whether the parameter file of a case file says that it has no dates.
bool heed_parameter_file(const std::filesystem::path& cases, const std::string& encoding,
                         std::vector<std::string>& notes) {
  const std::filesystem::path path = file_beside(cases, {".prm", ".PRM"});
  if (path.empty()) return false;
  const Bytes bytes = Bytes::open(path);
  if (!is_parameter_file(bytes)) return false;
  Parameters parameters(bytes, encoding);
  const std::string named = parameters.text("CaseFile");
  if (!same_letters(named.substr(named.find_last_of("/\\") + 1), cases.filename().string())) {
    return false;
  }
  if (const std::string model = parameters.text("ModelType");
      !is_one_of(model, {"", "0", "1", "2"})) {
    throw refusal(
        "{} has ModelType={}, so {} holds categories or measurements, not just counts; give them "
        "as a table with a header, and name its columns",
        bytes.name(), in_quotes(model), cases.string());
  }
  notes.push_back(
      fmt::format("{} is a job for this file; scan that to use its settings.", bytes.name()));
  return parameters.text("PrecisionCaseTimes") == "0";
}

/// Settles whether the third field of the cases is a time, and how it is written.
class CaseTimes {
 public:
  CaseTimes(const CaseFiles& files, const ReadOptions& options, InputReport& report)
      : units_(given_time_units(options)), order_(date_order_named(options.date_order)) {
    std::vector<std::string> sample;
    std::size_t width = 0;
    for (SatscanRecords record(files.cases); sample.size() < kSampled && record.next();) {
      if (record.fields().size() > 2) sample.emplace_back(record.fields()[2]);
      width = std::max(width, record.fields().size());
    }
    present_ = !sample.empty() && !files.undated && !are_covariates(files, width);
    if (!present_) return;
    // Read in the first century, a short year is no date.
    const auto from = satscan_date(options.from, 0);
    const auto to = satscan_date(options.to, 0);
    if (const auto either = from ? from : to) {
      earliest_ = from && to ? earliest_short_year(from->first, to->last)
                             : year_of_day(either->first) - (from ? 0 : 99);
    }
    const auto is_date = [&](const std::string& text) {
      return satscan_date(text, earliest_).has_value();
    };
    const auto is_number = [](const std::string& text) { return plain_number(text).has_value(); };
    const bool numbers = std::ranges::all_of(sample, is_number);
    dated_ = units_ || are_dates(sample, "date", true) ||
             (std::ranges::all_of(sample, is_date) && (from || to || !numbers));
    if (!dated_ || units_ || order_ || all_in_satscan_form(files.cases)) return;
    order_ = DateOrder::mdy;
    if (numbers) return;
    report.note(
        "Some dates are in none of SaTScan's forms, so the month is taken to come before the day, "
        "and a short year last; ‹date_order› changes that.");
  }

  [[nodiscard]] bool present() const { return present_; }
  [[nodiscard]] bool dated() const { return dated_; }

  /// In seconds, if dated.
  [[nodiscard]] double read(const SatscanRecords& record) const {
    if (!present_) return 0;
    const std::string_view text = field_of(record, 2);
    if (text.empty()) record.fail("the date is missing, though other lines have one");
    if (!dated_) return record.number(2, "a time");
    std::optional<double> seconds;
    if (units_) {
      seconds = units_->seconds(record.number(2, "a time"));
    } else if (order_) {
      if (const auto date = read_date(text)) seconds = date->seconds(*order_);
    } else if (const auto date = satscan_date(text, earliest_)) {
      seconds = date->first * kSecondsPerDay;
    }
    if (!seconds || !is_in_calendar(*seconds)) {
      record.fail("{} is not a date like 2024/1/31", in_quotes(text));
    }
    return *seconds;
  }

 private:
  static constexpr std::size_t kSampled = 1000;

  /// A census has a site, a date and a number before its covariates, and an undated case two
  /// fields.
  static bool are_covariates(const CaseFiles& files, std::size_t width) {
    if (!files.population) return false;
    SatscanRecords first(files.population);
    if (!first.next() || first.fields().size() != width + 1) return false;
    std::set<std::string> strata;
    for (SatscanRecords record(files.population); record.next();) strata.insert(record.stratum(3));
    for (SatscanRecords record(files.cases); record.next();) {
      if (strata.contains(record.stratum(2))) return true;
    }
    return false;
  }

  [[nodiscard]] bool all_in_satscan_form(const SatscanFile& cases) const {
    for (SatscanRecords record(cases); record.next();) {
      const std::string_view text = field_of(record, 2);
      if (satscan_date(text, earliest_)) continue;
      if (const auto date = read_date(text); date && date->seconds(DateOrder::mdy)) return false;
    }
    return true;
  }

  std::optional<TimeUnits> units_;
  std::optional<DateOrder> order_;
  bool present_ = false;
  bool dated_ = false;
  int earliest_ = kUsualShortYear;
};

/// Reads the case file as rows of counts at the sites, which are binned as any table's are.
class CaseReader {
 public:
  CaseReader(const CaseFiles& files, const ReadOptions& options)
      : files_(files),
        options_(options),
        places_(read_coordinates(files.coordinates, false)),
        times_(files, options, report_) {
    lay_out_rows();
  }

  Input read() {
    const CaseLines cases = lines_of(files_.cases, true);
    const CaseLines controls = files_.controls ? lines_of(files_.controls, false) : CaseLines{};
    rows_->finish(report_);
    Input input = bin_rows(*rows_, options_, std::move(report_));
    const SiteNumbers sites(input.data.sites.names);
    Study study;
    study.geography.positions = mapped(input.data.sites.names, [&](const std::string& name) {
      return input.geographic() ? on_sphere(places_.at(name)) : places_.at(name);
    });
    std::vector<double> bounds = bounds_of(input);
    std::optional<Censuses> censuses;
    if (files_.population) {
      censuses.emplace(
          files_.population, sites, false,
          [&](std::string_view text) { return census_date(text, bounds.front()); }, bounds.front());
      if (!times_.present()) bounds = censuses->span();
    }
    CaseTable table(input, bounds, study);
    const bool has_strata = !cases.strata.empty() && !cases.strata.contains("");
    if (files_.controls) {
      table.add_controls(controls);
    } else if (censuses) {
      const bool in_censuses = censuses->stratum("") < 0;
      table.add_population(cases, *censuses, files_.population.name(), has_strata && in_censuses);
      if (has_strata != in_censuses && (cases.strata.size() > 1 || censuses->strata() > 1)) {
        input.report.warn("Only {} has covariates, so the scan is not adjusted for them.",
                          has_strata ? cases.file : files_.population.name());
      }
    } else if (cases.strata.size() > 1) {
      table.add_strata(0, cases);
      input.report.note(
          "The further fields of the cases are covariates, for which only a permutation scan is "
          "adjusted.");
    }
    table.finish(options_.null);
    input.data.study = std::make_shared<Study>(std::move(study));
    return input;
  }

 private:
  void lay_out_rows() {
    const std::size_t width = places_.begin()->second.size();
    const std::string& file = files_.coordinates.name();
    if (!options_.coords.empty() && options_.coords.size() != width) {
      throw refusal("{} has {} coordinates, but ‹coords› names {}", file, width,
                    options_.coords.size());
    }
    RowLayout layout;
    layout.geographic =
        options_.coords.empty() &&
        std::ranges::all_of(places_, [](const auto& site) { return are_degrees(site.second); });
    layout.place_names = layout.geographic         ? std::vector<std::string>{"lat", "lon"}
                         : options_.coords.empty() ? cartesian_names(width)
                                                   : options_.coords;
    report_.note("Places come from {}{}.", file,
                 layout.geographic
                     ? ", as latitude and longitude; ‹coords=x,y› reads them as Cartesian"
                     : "");
    layout.add(layout.places());
    if (times_.present()) {
      layout.time = layout.add();
      layout.time_name = "time";
      layout.dated = times_.dated();
      range_ = TimeRange(options_, layout.dated);
    }
    layout.values = {{"cases", {}}};
    layout.counts_of_events = true;
    layout.first_value = layout.add();
    layout.site = layout.add();
    rows_.emplace(files_.cases.name(), layout);
    const GlobeBox box(options_.bbox);
    for (const auto& [name, place] : places_) {
      if (layout.geographic && !(box.has_latitude(place[0]) && box.has_longitude(place[1])))
        continue;
      numbers_[name] = static_cast<Id>(rows_->listed_sites.size());
      std::vector<double>& row = rows_->listed_sites.emplace_back(place);
      row.resize(layout.width);
      row[layout.site] = rows_->sites.insert(name);
    }
  }

  /// Controls add rows with no case, so that the periods cover them.
  CaseLines lines_of(const SatscanFile& file, bool are_cases) {
    const RowLayout& layout = rows_->layout;
    CaseLines found = {file.name()};
    for (SatscanRecords record(file); record.next(); ++report_.rows_read) {
      const std::string_view name = record.fields()[0];
      if (!places_.contains(name)) {
        record.fail("{} has no place in {}; add a line for it", in_quotes(name),
                    files_.coordinates.name());
      }
      const double time = times_.read(record);
      const auto site = numbers_.find(name);
      if (!range_.contains(time) || site == numbers_.end()) {
        ++report_.dropped[range_.contains(time) ? GlobeBox::kOutside : TimeRange::kOutside];
        continue;
      }
      found.add(record, site->second, layout.dated ? time / kSecondsPerDay : time,
                times_.present() ? 3 : 2);
      std::vector<double> row = rows_->listed_sites[site->second];
      if (times_.present()) row[layout.time] = time;
      row[layout.first_value] = are_cases ? found.lines.back().count : 0;
      rows_->add(row);
    }
    return found;
  }

  static std::vector<double> bounds_of(const Input& input) {
    const Axis& time = input.data.axes.back();
    if (!time.is_time()) return {0, 1};
    std::vector<double> bounds;
    for (std::size_t p = 0; p < input.data.size(); p += input.data.sites.names.size()) {
      bounds.push_back(time.coordinates[p]);
    }
    bounds.push_back(bounds.back() + input.period_length);
    // A time on a bound must not fall just short of it.
    const double slack = time.kind == AxisKind::time ? 1e-9 * input.period_length : 1e-9;
    for (double& bound : bounds) {
      if (time.kind != AxisKind::time) bound = to_days(bound, time.kind);
      if (bound != std::floor(bound)) bound -= slack;
    }
    return bounds;
  }

  /// Years of two digits are those nearest to the start of the study.
  [[nodiscard]] std::optional<SatscanDate> census_date(std::string_view text, double start) const {
    if (times_.dated()) return satscan_date(text, year_of_day(start) - 50);
    if (const auto date = satscan_date(text, kUsualShortYear); date && !times_.present())
      return date;
    const double time = plain_number(text).value_or(0);
    return SatscanDate{time, time, TimeUnit::generic};
  }

  const CaseFiles& files_;
  const ReadOptions& options_;
  InputReport report_;
  SitePlaces places_;
  CaseTimes times_;
  TimeRange range_;
  std::map<std::string, Id, std::less<>> numbers_;  ///< Of the sites that are kept.
  std::optional<Rows> rows_;
};

CaseFiles files_beside(const std::filesystem::path& path, const ReadOptions& options,
                       std::vector<std::string>& notes) {
  const auto open = [&](const std::filesystem::path& named,
                        std::initializer_list<const char*> endings) {
    const std::filesystem::path found = named.empty() ? file_beside(path, endings) : named;
    SatscanFile file = found.empty() ? SatscanFile() : SatscanFile(found);
    file.encoding = options.encoding;
    return file;
  };
  CaseFiles files = {{}, open(options.geo_file, {".geo", ".GEO"})};
  if (!files.coordinates) {
    throw refusal("{} has no .geo file beside it; name SaTScan's coordinates file with ‹geo›",
                  path.string());
  }
  files.undated = heed_parameter_file(path, options.encoding, notes);
  if (options.null == Null::permutation) return files;
  if (options.null != Null::bernoulli && options.controls.empty()) {
    files.population = open(options.pop_file, {".pop", ".POP"});
  }
  if (!files.population) {
    files.controls = open(options.controls, {".ctl", ".CTL"});
  } else if (const auto unused = file_beside(path, {".ctl", ".CTL"}); !unused.empty()) {
    notes.push_back(fmt::format("{} is not used; ‹null=bernoulli› uses it.", unused.string()));
  }
  return files;
}

/// In lower case, and apart from that of gzip.
std::string satscan_ending(const std::filesystem::path& path) {
  return lower_case((path.extension() == ".gz" ? path.stem() : path).extension().string());
}

}  // namespace

bool is_case_file(const std::filesystem::path& path, const ReadOptions& options) {
  return satscan_ending(path) == ".cas" || !(options.geo_file + options.pop_file).empty();
}

std::optional<Input> read_satscan_files(const std::filesystem::path& path, Bytes& bytes,
                                        const ReadOptions& options) {
  if (is_parameter_file(bytes)) {
    if (path == "-" || !is_regular_file(path)) {
      throw InputError(
          "a parameter file cannot come through a pipe, as its paths start from its folder");
    }
    return read_satscan_job(read_parameter_file(bytes, path, options), options);
  }
  if (!is_case_file(path, options)) {
    if (!is_one_of(satscan_ending(path), {".geo", ".pop", ".ctl"})) return std::nullopt;
    throw refusal(
        "{} is one of SaTScan's files; name the case file (.cas), and this one is read with it",
        bytes.name());
  }
  std::vector<std::string> notes;
  CaseFiles files = files_beside(path, options, notes);
  files.cases = SatscanFile(std::move(bytes));
  files.cases.encoding = options.encoding;
  Input input = read_satscan(files, options);
  extend(input.report.notes, notes);
  return input;
}

Input read_satscan(const CaseFiles& files, const ReadOptions& options) {
  if (!(options.cell + options.stream_by + options.block + options.population).empty() ||
      !options.where.empty() || !options.covariates.empty()) {
    throw refusal(
        "{} is a SaTScan file, which has sites and no named columns; of the options that select "
        "and bin, only ‹period›, ‹from›, ‹to› and ‹bbox› apply",
        files.cases.name());
  }
  return CaseReader(files, options).read();
}

}  // namespace gpscan
