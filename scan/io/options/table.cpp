#include "scan/io/options/table.hpp"

#include <utility>

// The one list of options. A line here gives a flag with its help, an entry of config files, a
// keyword of Python, and the option's place in checkpoints and in summary.json.
#include "core/io/text/strings.hpp"

namespace gpscan {
namespace {

using OptionList = std::vector<Option>;

OptionList column_options(ReadOptions& read) {
  return {
      {"value", read.values, "A,B",
       "Columns or arrays to scan, a stream each; a table without it lists events"},
      {"coords", read.coords, "X,Y", "Numeric coordinates, any number of them"},
      {"lat", read.lat, "NAME", "Latitude, in degrees"},
      {"lon", read.lon, "NAME", "Longitude, in degrees"},
      {"point", read.point, "NAME", "Places in one column: POINT (lon lat) or (lat, lon)"},
      {"time", read.time, "NAME", "Dates or times: a column, array or dimension; or YEAR,WEEK"},
      {"site", read.site, "NAME", "The names of sites"},
      {"site_label", read.site_label, "NAME",
       "What the report calls the sites; may be in ‹places›"},
      {"places", read.places, "FILE", "Where each site is: a table, or points or polygons"},
      {"places_key", read.places_key, "NAME", "The names of sites in that file"},
      {"places_encoding", read.places_encoding, "NAME",
       "Its encoding, if it is not that of the input"},
      {"population", read.population, "NAME", "The population or exposure of counts"},
      {"controls", read.controls, "NAME", "The controls of cases; for a .cas, its .ctl file"},
      {"strata", read.strata, "A,B", "Columns that split the rows, such as age and sex"},
      {"id", read.id, "NAME", "Rows with the same id are one event; none counts every row"},
      {"covariates", read.covariates, "A,B", "Numbers that explain the mean"},
      {"block", read.block, "NAME", "Labels of rows that enter a cluster together"},
      {"stream_by", read.stream_by, "NAME", "A stream for each text in this column"},
      {"stream_axis", read.stream_axis, "DIM",
       "A stream for each index on this dimension (a name, or a number from 0)"},
  };
}

OptionList selection_options(ReadOptions& read) {
  return {
      {"where", OptionField::repeated(read.where), "COL=TEXT",
       "Keep these rows; also COL!=TEXT and like COL>=65. May be repeated"},
      {"from", read.from, "DATE", "The first date to keep"},
      {"to", read.to, "DATE", "The last date to keep"},
      {"bbox", read.bbox, "W,S,E,N", "The area to keep, in degrees"},
      {"cell", read.cell, "SIZE", "Bin into square cells: 500m, 1km, 0.5mi"},
      {"period", read.period, "LENGTH", "Bin into periods: 1h, 1d, 1w (from Monday), 1mo, 1y"},
      {"aggregate", read.aggregate, "sum|mean",
       "How to combine values in a bin; by default sum counts and average the rest"},
  };
}

OptionList format_options(ReadOptions& read) {
  return {
      {"wide", read.wide, "dates|sites", "The table has a column for each of these"},
      {"cumulative", read.cumulative, "", "Whether the values are running totals"},
      {"date_order", read.date_order, "mdy|dmy|ymd", "How to read 03/04/2016"},
      {"week_system", read.week_system, "iso|mmwr", "How the weeks of a year are numbered"},
      {"decimal", read.decimal, "point|comma", "The decimal mark"},
      {"delimiter", read.delimiter, "CHAR", "What separates columns: a character or tab"},
      {"encoding", read.encoding, "NAME",
       "The text's encoding if it is not UTF-8, such as windows-1252"},
      {"missing", read.missing, "A,B", "Further marks of a missing value, such as -999"},
      {"time_units", read.time_units, "UNITS",
       "Read numbers as dates: \"seconds since 1970-01-01\""},
      {"sheet", read.sheet, "NAME", "The sheet of a workbook"},
      {"layer", read.layer, "NAME", "The layer of a vector file"},
      {"crs", read.crs, "SYSTEM", "The system of projected coordinates, such as EPSG:2263"},
      {"geo", read.geo_file, "FILE", "SaTScan's coordinates, if not beside the .cas"},
      {"pop", read.pop_file, "FILE", "SaTScan's populations, if not beside the .cas"},
  };
}

OptionList window_options(ReadOptions& read) {
  return {
      {"ellipses", read.ellipses, "", "Try ellipses as well"},
      {"centers", read.centers, "FILE", "Coordinates to center on, in the place of the sites"},
      {"network", read.network, "FILE",
       "Lines of two sites and their distance, along which to grow"},
      {"neighbors", read.neighbors, "FILE", "Lines of a site and those that join it, in order"},
  };
}

OptionList model_options(ModelOptions& model, std::vector<std::string>& exclude) {
  return {
      {"family", model.family, "", "What the values are; auto tells counts from measurements"},
      {"kernel", model.kernel, "", "A named kernel is that kernel alone"},
      {"mean", model.mean, "", "auto takes in site levels, trend and calendar effects"},
      {"log", model.log_transform, "", "Model the logarithm of the values"},
      {"lengthscale", model.lengthscale, "A,B", "Fix the lengthscales, in the units of the axes",
       kPositive},
      {"signal_variance", model.signal_variance, "V", "Fix the kernel's variance"},
      {"noise_variance", model.noise_variance, "V", "Fix the noise variance", kPositive},
      {"exclude", OptionField::repeated(exclude), "FROM..TO",
       "Dates to scan but not to learn from; an end may be open. May be repeated"},
      {"engine", model.engine, "", "auto picks the fastest that fits the data"},
  };
}

/// In kilometres if it has a unit, and else in that of the axes.
OptionField length_field(double& length) {
  OptionField field(length);
  field.set = [&length](std::string_view text, const OptionRange& range) {
    constexpr std::pair<std::string_view, double> kUnits[] = {
        {"km", 1}, {"mi", 1.609344}, {"m", 0.001}, {"ft", 0.0003048}, {"", 1}};
    for (const auto& [unit, kilometres] : kUnits) {
      if (!take_suffix(text, unit)) continue;
      length = kilometres * parse_number<double>(trim(text), range);
      return;
    }
  };
  return field;
}

OptionList search_options(ScanOptions& scan) {
  constexpr OptionRange kAnyShare = {0, 1, "from 0 to 1"};
  return {
      {"null", scan.null, "", "learned allows for correlation; the others are the classical scans"},
      {"method", scan.method, "", "auto searches clusters of every size"},
      {"direction", scan.direction, "", "The sign of the shift to look for"},
      {"k", scan.k, "N", "Points in a neighborhood of a named ‹method›; with ‹window›, sites",
       kPositive},
      {"distance_unit", scan.distance_unit, "A,B", "The length on each axis that counts as 1",
       kPositive},
      {"window", scan.window, "N", "A neighborhood is k sites over N periods"},
      {"block_periods", scan.block_periods, "N", "A site enters N periods at a time"},
      {"max_sites", scan.max_sites, "N", "The widest cluster"},
      {"max_periods", scan.max_periods, "N", "The longest cluster"},
      {"max_share", scan.max_share, "SHARE", "Of the population at risk, in a cluster", kAnyShare},
      {"max_radius", length_field(scan.max_radius), "LENGTH", "Of a cluster: 500m, 5km, 2mi"},
      {"min_periods", scan.min_periods, "N", "The shortest cluster"},
      {"min_cases", scan.min_cases, "N", "The fewest cases in a high cluster"},
      {"weekday_by_site", scan.weekday_by_site, "",
       "With ‹null=permutation›, permute within each day of the week"},
      {"if_independent", scan.if_independent, "", "Whether counts also get a classical scan"},
      {"last", scan.last, "N", "Only clusters that reach the last N periods"},
      {"replicates", scan.replicates, "N", "Null data sets to draw; 0 skips the test"},
      {"alpha", scan.alpha, "P", "The chance of any false alarm in a run", kProbability},
      {"early_stop", scan.early_stop, "", "End the test once nothing can become significant"},
      {"top", scan.top, "N", "Clusters to list, significant or not", kPositive},
  };
}

OptionList watch_options(Request& request) {
  constexpr OptionRange kHistory = {.least = 28, .words = "28 or more"};
  return {
      {"alpha", request.options.scan.alpha, "P", "The chance of a false alarm in one period",
       kProbability},
      {"history", request.history, "N",
       "Periods to compare with; a change that lasts half of them is the new normal", kHistory},
      {"reported", request.read.reported, "NAME", "The date on which each row became known"},
  };
}

/// A watch has an `alpha` of its own, and settles the others itself.
OptionList search_options(Task task, ScanOptions& scan) {
  OptionList options = search_options(scan);
  std::erase_if(options, [&](const Option& option) {
    return task == Task::watch && is_one_of(option.name, {"alpha", "last", "early_stop",
                                                          "if_independent", "weekday_by_site"});
  });
  return options;
}

OptionList simulation_options(Simulation& data) {
  constexpr OptionRange kShare = {0, kBelowOne, "from 0 to below 1"};
  return {
      {"shape", data.shape, "A,B,C", "A Gaussian field on this lattice", kPositive},
      {"city", data.city, "", "Instead, daily counts of calls at the sites of a city"},
      {"lengthscale", data.lengthscale, "A,B,C", "Of the RBF kernel, in cells: one, or one an axis",
       kPositive},
      {"signal_variance", data.signal_variance, "V", "Of the field on a lattice"},
      {"noise_variance", data.noise_variance, "V", "Of the noise on a lattice"},
      {"missing", data.missing, "SHARE", "Leave this share of the cells empty", kShare},
      {"plant", data.plant, "SHIFT", "Plant an event of so many standard deviations of noise",
       kAnySign},
      {"plant_size", data.plant_size, "N", "The cells of that event", kPositive},
      {"seed", data.seed, "N", "The same seed gives the same data"},
  };
}

OptionField shard_field(Shard& shard) {
  std::string unused;
  OptionField field(unused);
  field.set = [&shard](std::string_view text, const OptionRange&) { shard = Shard::parse(text); };
  field.get = [&shard] {
    return shard.is_whole() ? OptionField::Texts() : OptionField::Texts{shard.text()};
  };
  return field;
}

/// The files that a task reads and writes, and how it shares out its work.
OptionList file_options(Task task, Request& request) {
  const auto out = [&](const char* form, const char* help) {
    return Option{"out", request.out, form, help};
  };
  const Option model = {"model", request.model_file, "FILE", "A model that `fit` or `scan` saved"};
  const Option boundary = {"boundary", request.boundary_file, "FILE", "GeoJSON to draw on the map"};
  const Option overwrite = {"overwrite", request.overwrite, "",
                            "In DIR, replace files that no scan wrote; never an input"};
  const Option title = {"title", request.title, "TEXT", "The report's heading"};
  const Option detail = {"report_detail", request.report_detail, "",
                         "safe keeps individuals out of the report and the GeoJSON"};
  switch (task) {
    case Task::fit:
      return {out("MODEL", "The file for the model")};
    case Task::predict:
      return {out("FILE", "The table of points with `mean` and `sd`"),
              {"at", request.points_file, "FILE", "A table of points"},
              model};
    case Task::grid:
      return {out("FILE", "The HDF5 file for the grid")};
    case Task::simulate:
      return {out("FILE", "A .csv or .h5 file")};
    case Task::merge:
      return {out("DIR", "The folder for the results"),
              {"input", request.moved_input, "FILE", "The shards' input, if it has moved"},
              overwrite,
              title,
              detail,
              boundary};
    case Task::watch:
      return {out("DIR", "The folder that is the watch's memory"),
              {"since", request.since, "DATE", "Back-test: judge every period from this one on"},
              {"holidays", request.holidays_file, "FILE", "Dates on which the usual pattern fails"},
              {"alarm_status",
               request.alarm_status,
               "N",
               "The command's exit status when there is a new alarm",
               {0, 125, "from 0 to 125"}},
              {"overwrite", request.overwrite, "",
               "In DIR, replace files that the watch did not write; never an input"},
              title,
              {"report_detail", request.report_detail, "", "safe keeps individuals off the page"}};
    default:
      return {out("DIR", "The folder for the results"),
              overwrite,
              model,
              title,
              detail,
              boundary,
              {"shard", shard_field(request.shard), "I/N",
               "Draw share I of N of the replicates, for `merge`"},
              {"resume", request.resume, "", "Go on from the checkpoint in DIR, if there is one"}};
  }
}

}  // namespace

std::vector<OptionGroup> option_table(Task task, Request& request) {
  constexpr const char* kGeneral = "Options";
  const bool reads = task != Task::simulate && task != Task::merge;
  const bool fits = reads && task != Task::grid;
  // `fit`, `predict` and `inspect` take what `scan` does, so that all can be given the same.
  const auto shown = [&](const char* heading) { return task == Task::inspect ? "" : heading; };
  RunOptions& run = request.options.run;

  std::vector<OptionGroup> table;
  const auto add = [&](bool has, const char* heading, Bearing bearing, OptionList options) {
    if (has) table.push_back({heading, bearing, std::move(options)});
  };
  add(true, shown(kGeneral), Bearing::none, file_options(task, request));
  add(task == Task::watch, "The watch", Bearing::analysis, watch_options(request));
  add(reads, "Columns and arrays (usual names are recognized)", Bearing::reading,
      column_options(request.read));
  add(reads, "Rows and bins", Bearing::reading, selection_options(request.read));
  add(reads, "File format (found out where the file shows it)", Bearing::reading,
      format_options(request.read));
  add(fits, shown("Windows other than circles around the sites"), Bearing::reading,
      window_options(request.read));
  add(fits, shown("The model of the normal pattern"), Bearing::analysis,
      model_options(request.options.model, request.exclude));
  add(fits, task == Task::scan || task == Task::watch ? "The search and its test" : "",
      Bearing::analysis, search_options(task, request.options.scan));
  add(fits, shown(kGeneral), Bearing::analysis,
      {{"seed", run.seed, "N", "The same seed gives the same results"}});
  add(task == Task::simulate, "The data", Bearing::none, simulation_options(request.simulation));
  add(fits || task == Task::merge, kGeneral, Bearing::none,
      {{"threads", run.threads, "N", "By default, every core that the process may use"}});
  add(true, kGeneral, Bearing::none,
      {{"config", request.config_file, "FILE", "Options in a TOML file, as name = value"},
       {"quiet", request.quiet, "", "Show no progress and no notes"}});
  return table;
}

}  // namespace gpscan
