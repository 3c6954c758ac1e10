#pragma once

#include <filesystem>
#include <functional>
#include <map>
#include <string>
#include <vector>

#include "core/io/read.hpp"
#include "core/io/satscan/dates.hpp"
#include "core/io/satscan/records.hpp"
#include "core/study.hpp"
#include "gpscan/options.hpp"

namespace gpscan {

/// With fewer replicates, SaTScan's files have no p-values.
inline constexpr int kFewestForPValues = 99;

/// SaTScan's usual ellipses: their shapes, and at how many angles each is tried.
inline const std::vector<double> kEllipseShapes = {1.5, 2, 3, 4, 5};
inline const std::vector<double> kEllipseAngles = {4, 6, 9, 12, 15};

std::vector<Ellipse> turned_ellipses(const std::vector<double>& shapes,
                                     const std::vector<double>& angles);

/// Which of SaTScan's files to write, and what they list.
struct SatscanOutputs {
  struct Table {
    bool text = false;
    bool dbase = false;
  };
  enum class PValues : std::uint8_t { usual, monte_carlo, sequential, gumbel };

  std::filesystem::path main_file;
  std::string title;
  Table clusters;    ///< .col
  Table streams;     ///< .sci
  Table sites;       ///< .gis
  Table risks;       ///< .rr
  Table replicates;  ///< .llr
  bool headers = false;
  bool shapes = false;
  bool kml = false;
  bool kml_sites = true;

  PValues p_values = PValues::usual;
  int stop_after = 0;  ///< If positive, so many replicates above the top cluster end the test.
  bool add_gumbel = false;
  bool ranks = false;
  bool critical_values = false;
  double days_between_runs = 1;  ///< Or units of generic time.

  bool hierarchical = true;
  std::vector<double> gini_shares;  ///< Ascending; empty without Gini clusters.
  bool gini_all_shares = false;
  double gini_p_value = 0;
  bool gini_table = false;
};

/// What a parameter file asks for.
struct SatscanJob {
  struct DataSet {
    std::string name;
    SatscanFile cases;
    SatscanFile controls;
    SatscanFile population;
  };

  std::string name;
  Null null = Null::poisson;
  std::vector<DataSet> data_sets;
  SatscanFile coordinates;
  SatscanFile centers;
  SatscanFile network;
  SatscanFile neighbors;
  SatscanFile sizes;
  bool geographic = true;
  bool strict_dates = true;  ///< Whether a record outside the study is an error, or is left out.
  bool strict_sites = true;

  TimeUnit precision = TimeUnit::year;
  TimeUnit unit = TimeUnit::none;  ///< Of the periods; none for a purely spatial scan.
  int period_length = 1;
  /// The start of each period, and the day after the study: in days since 1970, or generic units.
  std::vector<double> bounds;
  bool prospective = false;

  Study study;  ///< Its rules and ellipses.
  /// Our own options that say the rest, by name.
  std::map<std::string, std::string> options;
  SatscanOutputs outputs;
  std::vector<std::string> notes;
  std::vector<std::string> warnings;

  // Found by the reader, for the outputs. Coordinates are as the files give them.
  std::vector<std::vector<double>> places;  ///< For each site's name, if the job has any.
  std::vector<std::vector<double>> center_places;
  std::vector<std::vector<double>> populations;  ///< [data set][name], averaged over the study.

  /// `options`, and those that only some nulls take.
  [[nodiscard]] std::map<std::string, std::string> options_under(Null scanned) const;
  [[nodiscard]] std::vector<std::filesystem::path> input_files() const;
};

/// Whether a file is in the form of SaTScan's parameter files, whatever its name.
bool is_parameter_file(const Bytes& bytes);

using FileOpener = std::function<SatscanFile(const std::filesystem::path&)>;

/// Throws InputError, which names every setting that is unknown, wrong or not supported. The
/// options `from` and `to`, unless empty, take the place of StartDate and EndDate. `open`, if
/// given, stands for the file system.
SatscanJob read_parameter_file(const Bytes& bytes, const std::filesystem::path& path,
                               const ReadOptions& options, const FileOpener& open = {});

}  // namespace gpscan
