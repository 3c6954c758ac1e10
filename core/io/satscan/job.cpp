#include "core/io/satscan/job.hpp"

#include <fmt/ranges.h>

#include <cmath>
#include <ctime>
#include <numbers>

#include "core/io/limits.hpp"
#include "core/io/satscan/parameters.hpp"
#include "core/io/selection.hpp"
#include "core/io/text/dates.hpp"
#include "core/io/text/numbers.hpp"
#include "core/io/text/strings.hpp"
#include "core/names.hpp"
#include "gpscan/error.hpp"

namespace gpscan {
namespace {

constexpr int kAnyCount = 1'000'000'000;
constexpr double kAnyNumber = 1e300;
constexpr double kTinyNumber = 1e-9;
constexpr double kDaysInYear = 365.25;

/// Switches that would change the answer or add to it, and what they ask for.
constexpr auto kUnsupportedSwitches = std::to_array<std::pair<const char*, const char*>>({
    {"UseMetaLocationsFile", "meta locations"},
    {"IncludePurelyTemporal", "purely temporal clusters"},
    {"IncludePurelySpatial", "purely spatial clusters in a space-time scan"},
    {"UseAdjustmentsByRRFile", "known relative risks"},
    {"AdjustForEarlierAnalyses", "adjustments for earlier analyses"},
    {"IterativeScan", "iterative scans"},
    {"SequentialScan", "iterative scans"},
    {"IsotonicScan", "isotonic scans"},
    {"PerformPowerEvaluation", "power evaluations"},
    {"PValues2PrespecifiedLLRs", "power evaluations"},
    {"CalculateOliveira", "Oliveira's F"},
    {"PerformStandardDrilldown", "drilldowns"},
    {"PerformBernoulliDrilldown", "drilldowns"},
    {"PrintSimulatedDataToFile", "files of simulated data"},
    {"RandomlyGenerateSeed", "seeds from the clock"},
});

/// Switches that cannot change the answer, and that we do not act on.
constexpr auto kIdleSwitches = std::to_array<const char*>(
    {"EmailResultsSummary", "EmailAlwaysSummary", "EmailCutoffSummary", "EmailAttachResults",
     "EmailIncludeResults", "CustomEmail", "CreateEmailSummaryFile", "LaunchKMLViewer",
     "LaunchMapViewer", "LaunchCartesianGraph", "OutputGoogleMaps", "OutputCartesianGraph",
     "OutputTemporalGraphHTML", "CompressKMLtoKMZ", "EventGroupKML", "LogRunToHistoryFile",
     "SuppressWarnings", "ClusterSignificanceByRecurrence", "ClusterSignificanceByPvalue"});

/// The beginnings of the names of settings that matter only under one of the switches above, or
/// only to how SaTScan itself runs.
constexpr auto kDependentSettings =
    std::to_array<std::string_view>({"email",
                                     "customemail",
                                     "drilldown",
                                     "powerevaluation",
                                     "powerestimation",
                                     "numberpower",
                                     "reportpowerevaluation",
                                     "criticalvalue0",
                                     "criticalvaluetype",
                                     "alternativehypothesis",
                                     "iterativescanmax",
                                     "sequentialscanmax",
                                     "oliveira",
                                     "numbootstrap",
                                     "temporalgraph",
                                     "clustersignificance",
                                     "cutoffclusterlinelist",
                                     "linelisteventcache",
                                     "linelistindividual",
                                     "eventgroupby",
                                     "thresholdlocationsseparatekml",
                                     "metalocationsfilename",
                                     "multiplelocationsfile",
                                     "adjustmentsbyknown",
                                     "simulateddatainput",
                                     "simulateddataoutput",
                                     "prospectivestartdate",
                                     "intervalstartrange",
                                     "intervalendrange",
                                     "timetrendtype",
                                     "timestratifiedadjlength",
                                     "polygon",
                                     "llr1",
                                     "llr2",
                                     "executiontype",
                                     "validateparameters",
                                     "version"});

/// What a file's name may hold, and how strftime spells it.
constexpr auto kNameFields =
    std::to_array<std::pair<std::string_view, const char*>>({{"<y>", "%Y"},
                                                             {"<Y>", "%Y"},
                                                             {"<year>", "%Y"},
                                                             {"<m>", "%-m"},
                                                             {"<month>", "%-m"},
                                                             {"<0m>", "%m"},
                                                             {"<0month>", "%m"},
                                                             {"<d>", "%-d"},
                                                             {"<day>", "%-d"},
                                                             {"<0d>", "%d"},
                                                             {"<0day>", "%d"},
                                                             {"<b>", "%b"},
                                                             {"<B>", "%B"},
                                                             {"<a>", "%a"},
                                                             {"<A>", "%A"}});

class JobReader {
 public:
  JobReader(const Bytes& bytes, std::filesystem::path path, const std::string& encoding,
            FileOpener open)
      : in_(bytes, encoding), path_(std::move(path)), encoding_(encoding), open_(std::move(open)) {
    job_.name = bytes.name();
  }

  SatscanJob read(const std::string& from, const std::string& to) {
    read_analysis();
    refuse_unsupported();
    in_.throw_faults();
    read_study_period(from, to);
    in_.throw_faults();
    read_periods();
    read_files();
    read_windows();
    read_restrictions();
    read_adjustments();
    read_inference();
    read_listing();
    read_outputs();
    account_for_the_rest();
    in_.throw_faults();
    job_.warnings = in_.warnings;
    return std::move(job_);
  }

 private:
  void set(const char* option, const auto& value) {
    job_.options[option] = fmt::format("{}", value);
  }
  double share(const char* name) { return in_.number(name, 50, kTinyNumber, 100) / 100; }

  void read_analysis() {
    constexpr std::array kOtherModels = {
        "ordinal",     "exponential", "normal",       "continuous Poisson",
        "multinomial", "rank",        "uniform time", "batched"};
    const int model = in_.whole("ModelType", 0, 0, 2 + static_cast<int>(kOtherModels.size()));
    if (model > 2) {
      in_.refuse("ModelType", fmt::format("the {} model is not supported, only Poisson (0), "
                                          "Bernoulli (1) and space-time permutation (2)",
                                          kOtherModels[model - 3]));
    }
    job_.null = model == 0 ? Null::poisson : model == 1 ? Null::bernoulli : Null::permutation;
    set("null", name_of(job_.null));
    const int analysis = in_.whole("AnalysisType", 1, 1, 7);
    space_time_ = analysis == 3 || analysis == 4;
    job_.prospective = analysis == 4;
    if (analysis != 1 && !space_time_) {
      in_.refuse("AnalysisType",
                 "only purely spatial (1), retrospective space-time (3) and prospective space-time "
                 "(4) analyses are supported");
    } else if (model == 2 && !space_time_) {
      in_.refuse("AnalysisType", "the permutation model needs a space-time analysis (3 or 4)");
    }
    direction_ = std::array{Direction::high, Direction::low,
                            Direction::both}[in_.whole("ScanAreas", 1, 1, 3) - 1];
    set("direction", name_of(direction_));
  }

  void refuse_unsupported() {
    for (const auto& [name, what] : kUnsupportedSwitches) {
      if (!in_.yes(name)) continue;
      // SaTScan itself has no use for these in such an analysis.
      const std::string_view key = name;
      if ((key.starts_with("IncludePurely") && !space_time_) ||
          (key == "AdjustForEarlierAnalyses" && !job_.prospective)) {
        continue;
      }
      in_.refuse(name, fmt::format("gpscan does not support {}", what));
    }
    if (in_.whole("MultipleCoordinatesType", 0, 0, 2) != 0) {
      in_.refuse("MultipleCoordinatesType", "gpscan supports only one place for each site (0)");
    }
    if (in_.whole("SimulatedDataMethodType", 0, 0, 2) != 0) {
      in_.refuse("SimulatedDataMethodType", "gpscan supports only replicates from the null (0)");
    }
    if (in_.whole("PurposeLocationsNetworkFile", 1, 0, 1) == 0 &&
        in_.yes("UseLocationsNetworkFile")) {
      in_.refuse("PurposeLocationsNetworkFile", "gpscan supports only a network's definition (1)");
    }
  }

  void read_study_period(const std::string& from, const std::string& to) {
    job_.precision = static_cast<TimeUnit>(in_.whole("PrecisionCaseTimes", 1, 0, 4));
    const bool dated = job_.precision != TimeUnit::generic;
    const auto date = [&](const char* name, const char* usual) {
      const std::string text = in_.text(name);
      const auto found = satscan_time(text.empty() ? usual : text, job_.precision, 1900);
      if (!found)
        in_.refuse(name, dated ? "it must be like 2024/1/31" : "it must be a whole number");
      return found.value_or(SatscanDate{});
    };
    const TimeRange range({.from = from, .to = to}, dated);
    const double day = dated ? kSecondsPerDay : 1;
    in_.pass_over({"StartDate", "EndDate"});
    start_ = from.empty() ? date("StartDate", "2000/1/1").first : std::floor(range.from / day);
    after_ = to.empty() ? date("EndDate", "2000/12/31").last + 1 : std::ceil(range.end / day);
    if (after_ <= start_) in_.refuse("EndDate", "the study must not end before it starts");
    job_.strict_dates = in_.whole("StudyPeriodCheckType", 0, 0, 1) == 0 && (from + to).empty();
    job_.strict_sites = in_.whole("GeographicalCoordinatesCheckType", 0, 0, 1) == 0;
    job_.bounds = {start_, after_};
  }

  void read_periods() {
    in_.pass_over({"TimeAggregationUnits", "TimeAggregationLength", "MaxTemporalSize",
                   "MaxTemporalSizeInterpretation", "MinimumTemporalClusterSize",
                   "IncludeClusters"});
    if (!space_time_) return;
    job_.unit = static_cast<TimeUnit>(in_.whole("TimeAggregationUnits", 0, 0, 4));
    job_.period_length = in_.whole("TimeAggregationLength", 1, 1, kAnyCount);
    const bool generic = job_.precision == TimeUnit::generic;
    if (job_.unit == TimeUnit::none || job_.unit > job_.precision ||
        generic != (job_.unit == TimeUnit::generic)) {
      in_.refuse("TimeAggregationUnits",
                 "a space-time analysis needs units that PrecisionCaseTimes can resolve");
      return;
    }
    const double units = units_between(start_, after_, job_.unit);
    check_cells(units / job_.period_length, sizeof(double), job_.name + ": its periods",
                "shorten the study, or raise TimeAggregationLength");
    job_.bounds = period_bounds(start_, after_, job_.unit, job_.period_length);
    const auto periods = static_cast<double>(job_.bounds.size() - 1);
    if (periods < 2) in_.refuse("TimeAggregationLength", "the study must have two periods or more");

    double longest = in_.number("MaxTemporalSize", 50, kTinyNumber, kAnyCount);
    if (in_.whole("MaxTemporalSizeInterpretation", 0, 0, 1) == 0) {
      longest = std::floor(units * longest / 100);
    }
    longest = std::min(periods, std::floor(longest / job_.period_length));
    const double shortest =
        std::ceil(in_.number("MinimumTemporalClusterSize", 1, 1, kAnyCount) / job_.period_length);
    if (longest < shortest) {
      in_.refuse("MaxTemporalSize",
                 "it must allow a whole period, and no less than MinimumTemporalClusterSize");
    }
    set("max_periods", static_cast<int>(longest));
    if (shortest > 1) set("min_periods", static_cast<int>(shortest));
    const int included = job_.prospective ? 1 : in_.whole("IncludeClusters", 0, 0, 2);
    if (included == 1) set("last", 1);
    if (included == 2) in_.refuse("IncludeClusters", "gpscan does not support ranges of dates (2)");
  }

  /// As for SaTScan, a bare name is beside the parameter file, and a path starts from the working
  /// folder.
  [[nodiscard]] std::filesystem::path located(std::string name) const {
    std::ranges::replace(name, '\\', '/');
    return !has_text(name, '/') ? path_.parent_path() / name : std::filesystem::path(name);
  }

  /// An input that is not there may lie below the parameter file's folder.
  [[nodiscard]] std::filesystem::path input_path(const std::string& name) const {
    const std::filesystem::path usual = located(name);
    const std::filesystem::path below = path_.parent_path() / usual;
    std::error_code ignored;
    return !exists(usual, ignored) && exists(below, ignored) ? below : usual;
  }

  /// A file that is not `needed` is left alone, with the settings of its layout.
  SatscanFile file(const std::string& key, bool needed) {
    const auto part = [&](const char* suffix) { return key + "-Source" + suffix; };
    in_.pass_over({key, part("Type"), part("Delimiter"), part("Grouper"), part("Skip"),
                   part("FieldMap"), part("FirstRowHeader")});
    if (!in_.text(part("LinelistFieldMap")).empty()) idle_.push_back(part("LinelistFieldMap"));
    SatscanFile found;
    if (!needed) return found;
    const std::string name = dated_name(key);
    try {
      if (name.empty()) throw InputError("this analysis needs the file");
      found = open_ ? open_(name) : SatscanFile(input_path(name));
    } catch (const InputError& error) {
      in_.refuse(key, error.what());
    }
    if (in_.whole(part("Type"), 0, 0, 3) != 0) {
      in_.refuse(part("Type"), "gpscan supports only text files here (0); save it as CSV");
    }
    if (!is_one_of(in_.text(part("Grouper")), {"", "\""})) {
      in_.refuse(part("Grouper"), "gpscan supports only double quotes around a field");
    }
    const std::string delimiter = in_.text(part("Delimiter"));
    if (delimiter.size() > 1) in_.refuse(part("Delimiter"), "it must be one character");
    if (!delimiter.empty()) found.delimiter = delimiter.front();
    found.encoding = encoding_;
    found.skipped_lines = in_.whole(part("Skip"), 0, 0, kAnyCount);
    found.has_header = in_.yes(part("FirstRowHeader"));
    found.fields = field_map(part("FieldMap"));
    return found;
  }

  std::vector<SatscanFile::Field> field_map(const std::string& key) {
    const std::string map = in_.text(key);
    std::vector<SatscanFile::Field> fields;
    if (map.empty()) return fields;
    for (const std::string_view written : split(map, ',')) {
      const std::string_view item = trim(written);
      if (item.empty()) continue;
      const double column = plain_number(item).value_or(-1);
      if (column >= 1 && column <= kMaxColumns) {
        fields.push_back({static_cast<int>(column) - 1});
      } else if (item == "generatedId") {
        fields.push_back({.text = "location", .numbered = true});
      } else if (item == "oneCount" || item == "unspecifiedPopDate") {
        fields.push_back({.text = item == "oneCount" ? "1" : "unspecified"});
      } else if (column == 0) {
        fields.emplace_back();
      } else {
        in_.refuse(key, fmt::format("{} is not a column's number", in_quotes(item)));
      }
    }
    return fields;
  }

  void read_files() {
    for (std::size_t set = 1; set <= kMaxStreams; ++set) {
      const std::string suffix = set == 1 ? "" : std::to_string(set);
      if (set > 1 && in_.text("CaseFile" + suffix).empty()) break;
      const std::string name = in_.text(fmt::format("DataSet{}-Name", set));
      job_.data_sets.push_back({name, file("CaseFile" + suffix, true),
                                file("ControlFile" + suffix, job_.null == Null::bernoulli),
                                file("PopulationFile" + suffix, job_.null == Null::poisson)});
    }
    in_.pass_over({"LineListCaseFile"});
    if (in_.yes("LineListHeaderCaseFile")) job_.data_sets.front().cases.has_header = true;
    job_.geographic = in_.whole("CoordinatesType", 1, 0, 1) == 1;
    const bool by_network = in_.yes("UseLocationsNetworkFile");
    const bool by_neighbors = in_.yes("UseNeighborsFile") && !by_network;
    job_.network = file("LocationsNetworkFilename", by_network);
    job_.neighbors = file("NeighborsFilename", by_neighbors);
    job_.coordinates = file("CoordinatesFile",
                            !by_neighbors && !(by_network && in_.text("CoordinatesFile").empty()));
    job_.centers = file("GridFile", in_.yes("UseGridFile") && !by_neighbors && !by_network);
    if (in_.yes("UseGridFile") && by_network) {
      in_.refuse("UseGridFile", "a network's windows are centered on its own sites");
    }
  }

  void read_windows() {
    Geography& geography = job_.study.geography;
    ClassicalRules& rules = job_.study.rules;
    max_share_ = share("MaxSpatialSizeInPopulationAtRisk");
    if (max_share_ != 0.5) set("max_share", max_share_);
    in_.pass_over(
        {"MaxSpatialSizeInDistanceFromCenter", "MaxSpatialSizeInMaxCirclePopulationFile",
         "MaxSpatialSizeInPopulationAtRisk_Reported", "UseDistanceFromCenterOption_Reported",
         "MaxSpatialSizeInDistanceFromCenter_Reported", "UseMaxCirclePopulationFileOption_Reported",
         "MaxSizeInMaxCirclePopulationFile_Reported", "EllipseShapes", "EllipseAngles"});
    if (in_.yes("UseDistanceFromCenterOption")) {
      set("max_radius",
          in_.number("MaxSpatialSizeInDistanceFromCenter", 1, kTinyNumber, kAnyNumber));
      if (job_.neighbors) in_.refuse("UseDistanceFromCenterOption", "neighbors have no distances");
    }
    bool sized = in_.yes("UseMaxCirclePopulationFileOption");
    if (sized) geography.max_size_share = share("MaxSpatialSizeInMaxCirclePopulationFile");
    if (in_.yes("UseReportOnlySmallerClusters")) {
      rules.listed_share = share("MaxSpatialSizeInPopulationAtRisk_Reported");
      if (in_.yes("UseDistanceFromCenterOption_Reported")) {
        rules.listed_radius =
            in_.number("MaxSpatialSizeInDistanceFromCenter_Reported", 1, kTinyNumber, kAnyNumber);
      }
      if (in_.yes("UseMaxCirclePopulationFileOption_Reported")) {
        rules.listed_size_share = share("MaxSizeInMaxCirclePopulationFile_Reported");
        sized = true;
      }
    }
    job_.sizes = file("MaxCirclePopulationFile", sized);

    geography.penalty_power = in_.whole("NonCompactnessPenalty", 1, 0, 2) / 2.0;
    if (in_.whole("SpatialWindowShapeType", 0, 0, 1) == 0) return;
    const auto shapes = in_.numbers("EllipseShapes", kEllipseShapes, 1, 1000);
    const auto angles = in_.numbers("EllipseAngles", kEllipseAngles, 1, 180);
    if (shapes.size() != angles.size()) {
      return in_.refuse("EllipseAngles", "it must have a number for each of EllipseShapes");
    }
    if (job_.geographic || job_.network || job_.neighbors) {
      return in_.refuse("SpatialWindowShapeType", "ellipses need Cartesian coordinates");
    }
    geography.ellipses = turned_ellipses(shapes, angles);
  }

  void read_restrictions() {
    ClassicalRules& rules = job_.study.rules;
    const int min_cases = in_.whole("MinimumCasesInHighRateClusters", 2, 1, kAnyCount);
    if (min_cases != 2) set("min_cases", min_cases);
    rules.min_low_cases = in_.whole("MinimumCasesInLowRateClusters", 0, 0, kAnyCount);
    in_.pass_over({"RiskThresholdHighClusters", "RiskThresholdLowClusters"});
    if (in_.yes("RiskLimitHighClusters") && direction_ != Direction::low) {
      rules.min_high_risk = in_.number("RiskThresholdHighClusters", 1, 1, kAnyCount);
    }
    if (in_.yes("RiskLimitLowClusters") && direction_ != Direction::high) {
      rules.max_low_risk = in_.number("RiskThresholdLowClusters", 1, 0, 1);
    }
    rules.streams_offset =
        in_.whole("MultipleDataSetsPurposeType", 0, 0, 1) == 1 && job_.data_sets.size() > 1;
    if (rules.streams_offset && (rules.min_high_risk != 1 || rules.max_low_risk != 1)) {
      in_.refuse("MultipleDataSetsPurposeType", "gpscan does not support it with limits on risk");
    }
  }

  [[nodiscard]] double period_days() const {
    return job_.period_length * (job_.unit == TimeUnit::year    ? kDaysInYear
                                 : job_.unit == TimeUnit::month ? kDaysInYear / 12
                                                                : 1);
  }

  void read_adjustments() {
    using Trend = ClassicalRules::Trend;
    using Levels = ClassicalRules::Levels;
    constexpr std::array kTrends = {Trend::none,   Trend::by_period,      Trend::given,
                                    Trend::linear, Trend::within_periods, Trend::quadratic};
    ClassicalRules& rules = job_.study.rules;
    Trend trend = kTrends[in_.whole("TimeTrendAdjustmentType", 0, 0, 5)];
    const auto levels = static_cast<Levels>(in_.whole("SpatialAdjustmentType", 0, 0, 2));
    const bool weekly = in_.yes("AdjustForWeeklyTrends");
    const double percent = in_.number("TimeTrendPercentage", 0, kTinyNumber - 100, kAnyCount);
    if (trend != Trend::none && (!space_time_ || job_.null == Null::permutation)) {
      idle_.emplace_back("TimeTrendAdjustmentType");
      trend = Trend::none;
    }
    if (trend != Trend::none && job_.null != Null::poisson) {
      in_.refuse("TimeTrendAdjustmentType", "gpscan supports it only with the Poisson model");
    }
    if (levels != Levels::none && (job_.null != Null::poisson || !space_time_)) {
      in_.refuse("SpatialAdjustmentType", "it needs the Poisson model and a space-time analysis");
    } else if (levels == Levels::within_sites && trend == Trend::within_periods) {
      in_.refuse("SpatialAdjustmentType",
                 "with TimeTrendAdjustmentType=4, gpscan supports 0 and 2");
    }
    if (weekly && (job_.null == Null::bernoulli || job_.unit != TimeUnit::day ||
                   job_.period_length != 1 || trend == Trend::within_periods)) {
      in_.refuse("AdjustForWeeklyTrends",
                 "it needs the Poisson or permutation model, periods of one day, and a "
                 "TimeTrendAdjustmentType other than 4");
    }
    rules.trend = trend;
    rules.trend_slope = std::log1p(percent / 100) * period_days() /
                        (job_.unit == TimeUnit::generic ? 1 : kDaysInYear);
    rules.levels = levels;
    rules.weekday_rates = weekly;
  }

  void read_inference() {
    using PValues = SatscanOutputs::PValues;
    SatscanOutputs& outputs = job_.outputs;
    const int replicates = in_.whole("MonteCarloReps", 999, 0, kAnyCount);
    set("replicates", replicates);
    outputs.p_values = static_cast<PValues>(in_.whole("PValueReportType", 0, 0, 3));
    outputs.stop_after = in_.whole("EarlyTerminationThreshold", 50, 1, kAnyCount);
    if (outputs.p_values == PValues::usual) outputs.stop_after = (replicates + 1) / 20;
    if (outputs.p_values == PValues::monte_carlo || outputs.p_values == PValues::gumbel ||
        replicates < kFewestForPValues) {
      outputs.stop_after = 0;
    }
    if (outputs.stop_after > 0 && outputs.stop_after <= (replicates + 1) / 20) {
      set("early_stop", true);
    }
    outputs.add_gumbel = in_.yes("ReportGumbel") && (outputs.p_values == PValues::monte_carlo ||
                                                     outputs.p_values == PValues::sequential);
    outputs.ranks = in_.yes("ReportClusterRank");
    outputs.critical_values = in_.yes("CriticalValue");
    constexpr std::array kDaysBetween = {
        0.0, 1.0, kDaysInYear / 52, kDaysInYear / 12, kDaysInYear / 4, kDaysInYear};
    const int frequency = in_.whole("ProspectiveFrequencyType", 0, 0, 5);
    const int multiple = std::max(1, in_.whole("ProspectiveFrequency", 1, 0, kAnyCount));
    outputs.days_between_runs = frequency == 0 || job_.unit == TimeUnit::generic
                                    ? period_days()
                                    : multiple * kDaysBetween[frequency];
    if (const int threads = in_.whole("NumberParallelProcesses", 0, 0, kAnyCount); threads > 0) {
      set("threads", threads);
    }
    if (!in_.text("RandomSeed").empty()) set("seed", in_.whole("RandomSeed", 1, 0, INT32_MAX));
  }

  void read_listing() {
    SatscanOutputs& outputs = job_.outputs;
    job_.study.rules.overlap =
        static_cast<Overlap>(in_.whole("CriteriaForReportingSecondaryClusters", 0, 0, 5));
    outputs.hierarchical = in_.yes("ReportHierarchicalClusters", true);
    const auto stops = in_.numbers(
        "SpatialMaxima", {1, 2, 3, 4, 5, 6, 8, 10, 12, 15, 20, 25, 30, 40, 50}, kTinyNumber, 100);
    outputs.gini_all_shares = in_.whole("GiniIndexClusterReportingType", 0, 0, 1) == 1;
    outputs.gini_p_value = in_.number("GiniIndexClustersPValueCutOff", 0.05, 0, 1);
    outputs.gini_table = in_.yes("ReportGiniIndexCoefficents");
    if (!in_.yes("ReportGiniClusters") || space_time_) return;
    if (job_.data_sets.size() > 1 && !job_.study.rules.streams_offset) {
      return in_.refuse("ReportGiniClusters", "a multivariate scan has no Gini coefficient");
    }
    const double largest = std::min(max_share_, job_.study.rules.listed_share);
    for (const double stop : stops) {
      if (stop / 100 < largest) outputs.gini_shares.push_back(stop / 100);
    }
    outputs.gini_shares.push_back(largest);
    std::ranges::sort(outputs.gini_shares);
  }

  /// The name of a file, with the parts of today's date filled in.
  std::string dated_name(const std::string& key) {
    std::string name = in_.text(key);
    const std::time_t now = std::time(nullptr);
    std::tm local{};
    localtime_r(&now, &local);
    for (const auto& [field, form] : kNameFields) {
      std::array<char, 32> text{};
      std::strftime(text.data(), text.size(), form, &local);
      for (auto at = name.find(field); at != std::string::npos; at = name.find(field)) {
        name.replace(at, field.size(), text.data());
      }
    }
    if (has_text(name, '<'))
      in_.refuse(key, "gpscan fills in only parts of today's date, such as <year><0m><0d>");
    return name;
  }

  void read_outputs() {
    SatscanOutputs& outputs = job_.outputs;
    const auto table = [&](const std::string& name) {
      return SatscanOutputs::Table{in_.yes(name + "ASCII"), in_.yes(name + "DBase")};
    };
    const std::string results = dated_name("ResultsFile");
    outputs.main_file = located(results.empty() ? path_.stem().string() + ".out.txt" : results);
    outputs.title = in_.text("ResultsTitle");
    outputs.clusters = table("MostLikelyClusterEachCentroid");
    outputs.streams = table("MostLikelyClusterCaseInfoEachCentroid");
    outputs.sites = table("CensusAreasReportedClusters");
    outputs.risks = table("IncludeRelativeRisksCensusAreas");
    outputs.replicates = table("SaveSimLLRs");
    outputs.headers = in_.yes("PrintAsciiColumnHeaders");
    outputs.kml_sites = in_.yes("IncludeClusterLocationsKML", true);
    for (const auto& [name, wanted] : {std::pair("OutputShapefiles", &outputs.shapes),
                                       std::pair("OutputGoogleEarthKML", &outputs.kml)}) {
      *wanted = in_.yes(name) && job_.geographic && job_.coordinates;
      if (in_.yes(name) && !*wanted) idle_.emplace_back(name);
    }
    if (outputs.shapes) outputs.clusters.dbase = outputs.sites.dbase = true;
  }

  void account_for_the_rest() {
    for (const char* name : kIdleSwitches) {
      if (in_.yes(name)) idle_.emplace_back(name);
    }
    for (const std::string& name : in_.unread()) {
      const std::string key = lower_case(name);
      const auto begins = [&](std::string_view start) { return key.starts_with(start); };
      if (std::ranges::any_of(kDependentSettings, begins) || in_.text(name).empty()) continue;
      in_.refuse(name, "gpscan does not know this setting");
    }
    if (idle_.empty()) return;
    job_.notes.push_back(
        fmt::format("These settings cannot change the answer, and gpscan does not act on them: {}.",
                    fmt::join(idle_, ", ")));
  }

  Parameters in_;
  std::filesystem::path path_;
  std::string encoding_;
  FileOpener open_;
  SatscanJob job_;
  bool space_time_ = false;
  Direction direction_ = Direction::high;
  double start_ = 0;
  double after_ = 0;
  double max_share_ = 0;
  std::vector<std::string> idle_;
};

}  // namespace

std::vector<Ellipse> turned_ellipses(const std::vector<double>& shapes,
                                     const std::vector<double>& angles) {
  std::vector<Ellipse> ellipses;
  for (std::size_t i = 0; i < shapes.size(); ++i) {
    for (int turn = 0; turn < angles[i]; ++turn) {
      ellipses.push_back({shapes[i], std::numbers::pi * turn / angles[i]});
    }
  }
  return ellipses;
}

std::map<std::string, std::string> SatscanJob::options_under(Null scanned) const {
  auto all = options;
  if (scanned == Null::permutation && study.rules.weekday_rates) all["weekday_by_site"] = "true";
  return all;
}

std::vector<std::filesystem::path> SatscanJob::input_files() const {
  std::vector<std::filesystem::path> paths = {name};
  const auto add = [&](std::initializer_list<const SatscanFile*> files) {
    for (const SatscanFile* file : files) {
      if (*file) paths.emplace_back(file->name());
    }
  };
  add({&coordinates, &centers, &network, &neighbors, &sizes});
  for (const DataSet& set : data_sets) add({&set.cases, &set.controls, &set.population});
  return paths;
}

SatscanJob read_parameter_file(const Bytes& bytes, const std::filesystem::path& path,
                               const ReadOptions& options, const FileOpener& open) {
  return JobReader(bytes, path, options.encoding, open).read(options.from, options.to);
}

}  // namespace gpscan
