#pragma once

#include <map>
#include <set>
#include <string>
#include <vector>

#include "core/io/read.hpp"
#include "gpscan/options.hpp"
#include "gpscan/settings.hpp"
#include "scan/io/batch/shard.hpp"
#include "scan/io/report/detail.hpp"
#include "scan/io/simulate/simulate.hpp"
#include "scan/watch/defaults.hpp"

namespace gpscan {

/// What a task's settings ask for. A task hands each stage its own part.
struct Request {
  ReadOptions read;
  Options options;
  Simulation simulation;
  /// Each is FROM..TO. They reach `options` once the data's axis of time is known.
  std::vector<std::string> exclude;

  std::string out;
  std::string model_file;
  std::string boundary_file;
  std::string title;
  std::string points_file;
  std::string moved_input;
  std::string config_file;
  std::string since;
  std::string holidays_file;
  int history = kUsualHistory;
  int alarm_status = 0;
  Shard shard;
  ReportDetail report_detail = ReportDetail::safe;
  bool resume = false;
  bool overwrite = false;
  bool quiet = false;

  std::set<std::string> given;  ///< The names of the options that the settings had.
};

/// Throws InputError.
Request request_from(Task task, const Settings& settings);

/// For each option, the values of the settings that give it.
using OptionValues = std::map<std::string, std::vector<std::string>>;

/// The options that bear on a scan's result and are not at their defaults.
OptionValues changed_options(Request request, Task task = Task::scan);

Settings settings_of(const OptionValues& options);

/// As a message names them: "‹k=9› ‹log=true›".
std::string markup_of(const Settings& settings);

struct RecordedOption {
  std::string name;
  OptionType type = OptionType::text;
  std::vector<std::string> items;  ///< Its value, or the items of its list.
};

/// What a result says of its options: all of the model and the search, and those given for reading.
std::vector<RecordedOption> recorded_options(Request request);

/// Files write "early-stop" for `early_stop`.
std::string stored_name(std::string name);

}  // namespace gpscan
