#include "tools/cli/option_flags.hpp"

#include <CLI/CLI.hpp>

#include "scan/io/json.hpp"
#include "tools/cli/flag_values.hpp"

namespace gpscan {
namespace {

struct Flag {
  const char* name;
  const char* form;  ///< How --help shows the argument. An enumeration shows its choices.
  const char* help;
  Range range = {};
};

// One list of the flags serves parsing, --help, summary.json and checkpoints.

void visit_flags(ModelOptions& options, auto&& visit) {
  visit(options.family, {"family", "", "What the values are; auto tells counts from measurements"});
  visit(options.kernel, {"kernel", "", "A named kernel is that kernel alone"});
  visit(options.mean, {"mean", "", "auto takes in site levels, trend and calendar effects"});
  visit(options.log_transform, {"log", "", "Model the logarithm of the values"});
  visit(options.lengthscale,
        {"lengthscale", "A,B", "Fix the lengthscales, in the units of the axes", kPositive});
  visit(options.signal_variance, {"signal-variance", "V", "Fix the kernel's variance"});
  visit(options.noise_variance, {"noise-variance", "V", "Fix the noise variance", kPositive});
  visit(options.engine, {"engine", "", "auto picks the fastest that fits the data"});
}

void visit_flags(ScanOptions& options, auto&& visit) {
  visit(options.method, {"method", "", "auto is exact where affordable; cylinder for wide events"});
  visit(options.direction, {"direction", "", "The sign of the shift to look for"});
  visit(options.k, {"k", "N", "Points in a neighborhood; with --window, sites", kPositive});
  visit(options.distance_unit,
        {"distance-unit", "A,B", "The length on each axis that counts as 1", kPositive});
  visit(options.window, {"window", "N", "A neighborhood is k sites over N periods"});
  visit(options.block_periods, {"block-periods", "N", "A site enters N periods at a time"});
  visit(options.max_sites, {"max-sites", "N", "The widest cylinder"});
  visit(options.max_periods, {"max-periods", "N", "The longest cylinder"});
  visit(options.last, {"last", "N", "Only clusters that reach the last N periods"});
  visit(options.replicates, {"replicates", "N", "Null data sets to draw; 0 skips the test"});
  visit(options.alpha, {"alpha", "P", "The chance of a false alarm", kProbability});
  visit(options.early_stop, {"early-stop", "", "End the test once nothing can become significant"});
  visit(options.top, {"top", "N", "Clusters to list, significant or not", kPositive});
}

void visit_flags(RunOptions& options, auto&& visit) {
  visit(options.seed, {"seed", "N", "The same seed gives the same results"});
  visit(options.threads, {"threads", "N", "By default, every core that the process may use"});
}

void visit_flags(Simulation& options, auto&& visit) {
  constexpr Range kAnySign = {.least = -Range().most, .words = "of either sign"};
  constexpr Range kShare = {0, kBelowOne, "from 0 to below 1"};
  visit(options.shape, {"shape", "A,B,C", "A Gaussian field on this lattice", kPositive});
  visit(options.city, {"city", "", "Instead, daily counts of calls at the sites of a city"});
  visit(options.lengthscale,
        {"lengthscale", "A,B,C", "Of the RBF kernel, in cells: one, or one an axis", kPositive});
  visit(options.signal_variance, {"signal-variance", "V", "Of the field on a lattice"});
  visit(options.noise_variance, {"noise-variance", "V", "Of the noise on a lattice"});
  visit(options.missing, {"missing", "SHARE", "Leave this share of the cells empty", kShare});
  visit(options.plant,
        {"plant", "SHIFT", "Plant an event of so many standard deviations of noise", kAnySign});
  visit(options.plant_size, {"plant-size", "N", "The cells of that event", kPositive});
  visit(options.seed, {"seed", "N", "The same seed gives the same data"});
}

template <class Value>
Document document_of(const Value& value) {
  if constexpr (std::is_enum_v<Value>) {
    return name_of(value);
  } else if constexpr (std::is_same_v<Value, std::optional<double>>) {
    return value ? Document(*value) : Document();
  } else {
    return value;
  }
}

/// The default, unless it only stands for "none".
std::string default_text(const Document& value) {
  if (value.is_string()) return value;
  if (value.is_array()) return value.empty() ? "" : value.front().dump();
  return value.is_number() && value != 0 ? value.dump() : "";
}

struct FlagAdder {
  CLI::App& command;
  const std::string& heading;

  void operator()(bool& target, const Flag& flag) const {
    command.add_flag(flag_of(flag.name), target, flag.help)->group(heading);
  }

  template <class Value>
  void operator()(Value& target, const Flag& flag) const {
    const auto read = [&target, flag](const CLI::results_t& texts) {
      try {
        parse_value(texts.back(), flag.range, target);
      } catch (const InputError& error) {
        throw InputError(fmt::format("{} {}", flag_of(flag.name), error.what()));
      }
      return true;
    };
    std::string form = flag.form;
    if constexpr (std::is_enum_v<Value>) form = choices_of<Value>();
    std::string help = flag.help;
    if (const auto usual = default_text(document_of(target)); !usual.empty()) {
      help += fmt::format(" [{}]", usual);
    }
    command.add_option(flag_of(flag.name), CLI::callback_t(read), help)
        ->type_name(form)
        ->group(heading);
  }
};

}  // namespace

void add_model_flags(CLI::App& command, const std::string& heading, ModelOptions& options) {
  visit_flags(options, FlagAdder{command, heading});
}

void add_search_flags(CLI::App& command, const std::string& heading, ScanOptions& options) {
  visit_flags(options, FlagAdder{command, heading});
}

void add_run_flags(CLI::App& command, const std::string& heading, RunOptions& options) {
  visit_flags(options, FlagAdder{command, heading});
}

void add_simulation_flags(CLI::App& command, const std::string& heading, Simulation& options) {
  visit_flags(options, FlagAdder{command, heading});
}

Settings settings_of(const Options& options) {
  Settings settings = {{"seed", std::to_string(options.run.seed)}};
  const auto record = [&](const auto& value, const Flag& flag) {
    settings[flag.name] = json_text(document_of(value));
  };
  Options copy = options;
  visit_flags(copy.model, record);
  visit_flags(copy.scan, record);
  return settings;
}

Settings changed_settings(const Options& options) {
  const Settings defaults = settings_of({});
  Settings settings = settings_of(options);
  std::erase_if(settings, [&](const auto& one) { return one.second == defaults.at(one.first); });
  return settings;
}

}  // namespace gpscan
