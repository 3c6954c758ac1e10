#include <fmt/ranges.h>

#include <cmath>
#include <numbers>
#include <utility>

#include "core/io/limits.hpp"
#include "core/io/lists.hpp"
#include "core/io/refusal.hpp"
#include "core/io/rows/survey.hpp"
#include "core/io/satscan/case_table.hpp"
#include "core/io/satscan/read_satscan.hpp"
#include "core/io/text/dates.hpp"
#include "core/io/text/strings.hpp"
#include "core/io/time_axis.hpp"
#include "core/names.hpp"

namespace gpscan {
namespace {

class JobInput {
 public:
  JobInput(SatscanJob job, const ReadOptions& options)
      : job_(std::move(job)), options_(options), study_(job_.study) {
    input_.report.notes = job_.notes;
    input_.report.warnings = job_.warnings;
    input_.report.notes.insert(input_.report.notes.begin(), "It is a parameter file of SaTScan's.");
  }

  Input read() {
    read_sites();
    const SiteNumbers sites(input_.data.sites.names);
    read_geography(sites);
    lay_out_points();
    CaseTable table(input_, job_.bounds, study_);
    std::vector<CaseLines> all_cases;
    for (const SatscanJob::DataSet& set : job_.data_sets) {
      const CaseLines& cases = all_cases.emplace_back(lines_of(set.cases, sites));
      input_.data.streams.push_back({stream_name(set), table.counts(cases)});
      if (set.controls) {
        job_.populations.push_back(table.add_controls(lines_of(set.controls, sites)));
      } else if (set.population) {
        const Censuses censuses(
            set.population, sites, job_.strict_sites,
            [&](std::string_view text) { return census_date(text); }, job_.bounds.front());
        job_.populations.push_back(
            table.add_population(cases, censuses, set.population.name(), true));
      }
    }
    const auto has_strata = [](const CaseLines& cases) { return cases.strata.size() > 1; };
    if (job_.null == Null::permutation && std::ranges::any_of(all_cases, has_strata)) {
      for (Id s = 0; s < std::ssize(all_cases); ++s) table.add_strata(s, all_cases[s]);
      input_.report.note("A permutation scan is adjusted for the covariates after the dates.");
    } else if (job_.null == Null::bernoulli && std::ranges::any_of(all_cases, has_strata)) {
      input_.report.note(
          "The Bernoulli model has no covariates, so the further fields of the cases are not "
          "used.");
    }
    table.finish(options_.null);
    if (job_.null == Null::permutation && options_.null == Null::learned) expose_by_length();
    if (options_.null == Null::learned) note_classical_rules();
    if (options_.null == Null::poisson && study_.rules.weekday_rates) {
      input_.report.warn(
          "With the Poisson model, AdjustForWeeklyTrends expects a quarter too few cases on the "
          "first and the last day, as SaTScan's does. That favors clusters on those days.");
    }
    input_.data.study = std::make_shared<Study>(std::move(study_));
    input_.satscan = std::make_shared<SatscanJob>(std::move(job_));
    return std::move(input_);
  }

 private:
  void note_classical_rules() {
    using Rules = ClassicalRules;
    const Rules& rules = study_.rules;
    std::vector<std::string_view> unused;
    if (rules.trend != Rules::Trend::none || rules.levels != Rules::Levels::none ||
        rules.weekday_rates) {
      unused.emplace_back("adjustments, as it fits its own");
    }
    if (rules.min_high_risk != 1 || rules.max_low_risk != 1 || rules.min_low_cases > 0) {
      unused.emplace_back("limits on risk and on low clusters' cases");
    }
    if (rules.overlap != Overlap::no_shared_site || rules.listed_share < 1 ||
        !job_.outputs.gini_shares.empty()) {
      unused.emplace_back("rules for which clusters are listed");
    }
    if (rules.streams_offset) unused.emplace_back("offsets between data sets");
    if (unused.empty()) return;
    input_.report.note("The learned null does not use the job's {}.",
                       fmt::join(unused, "; nor its "));
  }

  [[nodiscard]] std::string stream_name(const SatscanJob::DataSet& set) const {
    const auto& streams = input_.data.streams;
    const bool taken = std::ranges::count(streams, set.name, &Variable::name) > 0;
    if (!set.name.empty() && !taken) return set.name;
    return job_.data_sets.size() == 1 ? "cases" : fmt::format("set {}", streams.size() + 1);
  }

  void read_sites() {
    SitePlaces places;
    if (job_.coordinates) places = read_coordinates(job_.coordinates, job_.geographic);
    if (job_.network && !job_.coordinates) add_named_sites(job_.network, 2, places);
    if (job_.neighbors) add_named_sites(job_.neighbors, kMaxColumns, places);
    for (auto& [name, place] : places) {
      input_.data.sites.names.push_back(name);
      if (job_.coordinates) job_.places.push_back(std::move(place));
    }
    if (!job_.coordinates)
      input_.report.note("The sites have no coordinates, so they are laid out in a row.");
  }

  void read_geography(const SiteNumbers& sites) {
    Geography& geography = study_.geography;
    const auto measured = [&](std::vector<std::vector<double>> places) {
      if (job_.geographic) std::ranges::transform(places, places.begin(), on_sphere);
      return places;
    };
    geography.positions = measured(job_.places);
    if (job_.centers) {
      job_.center_places = read_centers(job_.centers, job_.places.front().size(), job_.geographic);
      geography.centers = measured(job_.center_places);
    }
    if (job_.network) geography.network = read_network(job_.network, sites, geography.positions);
    if (job_.neighbors) geography.neighbors = read_neighbors(job_.neighbors, sites);
    if (job_.sizes) geography.sizes = read_sizes(job_.sizes, sites, job_.strict_sites);
  }

  /// The coordinates of each site on the axes of place, which it makes.
  std::vector<std::vector<double>> place_axes() {
    std::vector<Axis>& axes = input_.data.axes;
    std::vector<std::vector<double>> places = job_.places;
    if (places.empty()) {
      axes.push_back({"position", AxisKind::plain, {}});
      for (std::size_t site = 0; site < input_.data.sites.names.size(); ++site) {
        places.push_back({static_cast<double>(site + 1)});
      }
    } else if (job_.geographic) {
      std::array<double, 3> sum{};
      for (const std::vector<double>& position : study_.geography.positions) {
        for (std::size_t d = 0; d < sum.size(); ++d) sum[d] += position[d];
      }
      // Rounded, so that the map is the same on every processor.
      const auto degrees = [](double angle) {
        return std::round(angle * 18000 / std::numbers::pi) / 100;
      };
      input_.projection = Projection(Projection::Kind::azimuthal,
                                     {degrees(std::atan2(sum[2], std::hypot(sum[0], sum[1]))),
                                      degrees(std::atan2(sum[1], sum[0]))});
      axes = {{"east", AxisKind::east, {}}, {"north", AxisKind::north, {}}};
      for (std::vector<double>& place : places) {
        const MapPoint point = input_.projection.to_map({place[0], place[1]});
        place = {point.east, point.north};
      }
    } else {
      for (std::string& name : cartesian_names(places.front().size())) {
        axes.push_back({std::move(name), AxisKind::plain, {}});
      }
    }
    return places;
  }

  void lay_out_points() {
    Dataset& data = input_.data;
    const auto places = place_axes();
    const std::size_t periods = job_.bounds.size() - 1;
    const std::size_t points = periods * places.size();
    check_cells(static_cast<double>(points * job_.data_sets.size()),
                static_cast<double>((data.axes.size() + 6) * sizeof(double)),
                job_.name + ": its sites and periods", "raise TimeAggregationLength");
    const auto repeated = [&](auto value_of) {
      std::vector<decltype(value_of(0))> column(points);
      for (std::size_t site = 0; site < places.size(); ++site) column[site] = value_of(site);
      for (std::size_t t = 1; t < periods; ++t) {
        std::copy_n(column.begin(), places.size(), column.begin() + t * places.size());
      }
      return column;
    };
    for (std::size_t d = 0; d < data.axes.size(); ++d) {
      data.axes[d].coordinates = repeated([&](std::size_t site) { return places[site][d]; });
    }
    data.sites.index = repeated([](std::size_t site) { return static_cast<Id>(site); });
    if (data.axes.front().kind == AxisKind::east) {
      input_.latitude = repeated([&](std::size_t site) { return job_.places[site][0]; });
      input_.longitude = repeated([&](std::size_t site) { return job_.places[site][1]; });
    }
    input_.cells = positions_in<std::int64_t>(data.sites.index);
    input_.binned = true;
    input_.shape = {{"site", places.size(), {}, ""}};
    if (job_.unit != TimeUnit::none) add_time_axis(places.size());
  }

  void add_time_axis(std::size_t sites) {
    std::vector<double> starts(job_.bounds.begin(), job_.bounds.end() - 1);
    Axis time = {"time", AxisKind::time, {}};
    input_.period_length = job_.bounds.back() - starts.back();
    if (job_.unit == TimeUnit::generic) {
      input_.shape.insert(input_.shape.begin(), {"time", starts.size(), starts, ""});
    } else {
      const auto seconds = mapped(starts, [](double day) { return day * kSecondsPerDay; });
      const bool monthly = job_.unit != TimeUnit::day && std::ranges::all_of(seconds, [](double s) {
                             return month_start(month_of(s)) == s;
                           });
      time.kind = monthly ? AxisKind::months : AxisKind::days;
      if (monthly) {
        std::ranges::transform(seconds, starts.begin(), month_of);
        input_.period_length = job_.period_length * (job_.unit == TimeUnit::year ? 12 : 1);
      }
      input_.shape.insert(input_.shape.begin(), dated_dimension(seconds));
    }
    time.coordinates.reserve(starts.size() * sites);
    for (const double start : starts) time.coordinates.insert(time.coordinates.end(), sites, start);
    input_.data.axes.push_back(std::move(time));
  }

  /// Days left over lengthen the first period, which the learned null must not take for an event.
  void expose_by_length() {
    const std::vector<double>& bounds = job_.bounds;
    constexpr double kLongestMonthOverShortest = 31.0 / 28;
    if (bounds[1] - bounds[0] <= kLongestMonthOverShortest * (bounds[2] - bounds[1])) return;
    for (std::size_t t = 0; t + 1 < bounds.size(); ++t) {
      input_.data.exposure.insert(input_.data.exposure.end(), input_.data.sites.names.size(),
                                  bounds[t + 1] - bounds[t]);
    }
  }

  [[nodiscard]] std::optional<SatscanDate> census_date(std::string_view text) const {
    const double start = job_.precision == TimeUnit::generic ? 0 : job_.bounds.front();
    return satscan_time(text, job_.precision, earliest_short_year(start, start));
  }

  CaseLines lines_of(const SatscanFile& file, const SiteNumbers& sites) {
    const double start = job_.bounds.front();
    const double end = job_.bounds.back() - 1;
    const bool generic = job_.precision == TimeUnit::generic;
    const bool dated = job_.precision != TimeUnit::none;
    const int earliest = generic ? 0 : earliest_short_year(start, end);
    InputReport& report = input_.report;
    CaseLines found = {file.name()};
    for (SatscanRecords record(file); record.next(); ++report.rows_read) {
      const Id site = sites.find(record.fields()[0]);
      if (site < 0 && job_.strict_sites) {
        record.fail(
            "{} is none of the sites; add it to them, or set GeographicalCoordinatesCheckType=1",
            in_quotes(record.fields()[0]));
      }
      const std::string_view text = field_of(record, 2);
      const auto date = dated ? satscan_time(text, job_.precision, earliest) : SatscanDate{start};
      if (!date || date->precision < job_.precision) {
        record.fail("{} is not {}, as PrecisionCaseTimes says it is", in_quotes(text),
                    std::array{"", "a year", "a month like 2024/1", "a day like 2024/1/31",
                               "a whole number"}[static_cast<int>(job_.precision)]);
      }
      const bool outside = date->first < start || date->first > end;
      if (outside && job_.strict_dates && site >= 0) {
        record.fail(
            "{} is outside the study, from {} to {}; StudyPeriodCheckType=1 leaves such lines out",
            in_quotes(text), satscan_time_text(start, job_.precision),
            satscan_time_text(end, job_.precision));
      }
      if (site < 0 || outside) {
        ++report.dropped[site < 0 ? "at none of the sites" : "outside the study period"];
        continue;
      }
      found.add(record, site, date->first, dated ? 3 : 2);
      ++report.rows_used;
    }
    return found;
  }

  SatscanJob job_;
  const ReadOptions& options_;
  Study study_;
  Input input_;
};

}  // namespace

std::vector<std::string> cartesian_names(std::size_t count) {
  std::vector<std::string> names = {"x", "y", "z"};
  while (names.size() < count) names.push_back(fmt::format("z{}", names.size() - 1));
  names.resize(count);
  return names;
}

Input read_satscan_job(SatscanJob job, const ReadOptions& options) {
  const ReadOptions& o = options;
  if (!(o.cell + o.period + o.bbox + o.stream_by + o.block + o.population + o.geo_file +
        o.pop_file + o.controls + o.centers + o.network + o.neighbors + o.places + o.time + o.site +
        o.lat + o.lon + o.date_order + o.time_units + o.delimiter + o.aggregate + o.id + o.crs)
           .empty() ||
      !o.where.empty() || !o.covariates.empty() || !o.values.empty() || !o.coords.empty() ||
      !o.strata.empty() || o.cumulative || o.ellipses) {
    throw refusal(
        "{} is a parameter file, which says how its data are read; of the options for reading, "
        "only ‹from›, ‹to› and ‹encoding› apply",
        job.name);
  }
  if (options.null != Null::learned && options.null != job.null) {
    throw refusal(
        "{} gives the files for ‹null={}›; for another classical null, change its ModelType",
        job.name, name_of(job.null));
  }
  Input input = JobInput(std::move(job), options).read();
  const auto has_cases = [](const Variable& stream) {
    return ValueSurvey(stream.values).highest > 0;
  };
  if (std::ranges::none_of(input.data.streams, has_cases)) {
    input.report.warn("There is no case in the study period.");
  }
  return input;
}

}  // namespace gpscan
