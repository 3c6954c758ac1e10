#include "tools/cli/command_line.hpp"

#include <fmt/core.h>

#include <CLI/CLI.hpp>
#include <algorithm>
#include <map>
#include <memory>

#include "gpscan/error.hpp"
#include "scan/io/json.hpp"
#include "scan/io/results/files.hpp"
#include "scan/io/results/text.hpp"
#include "tools/cli/config_file.hpp"
#include "tools/cli/help.hpp"
#include "tools/cli/input_flags.hpp"
#include "tools/cli/option_flags.hpp"

namespace gpscan {
namespace {

constexpr const char* kGeneralHeading = "Options";
constexpr const char* kModelHeading = "The model of the normal pattern";

/// Shows a flag with the form of its argument, and none of CLI11's marks of types and counts.
class PlainHelp : public CLI::Formatter {
 public:
  std::string make_option_opts(const CLI::Option* option) const override {
    return option->get_type_size() == 0 || option->get_positional() ? ""
                                                                    : ' ' + option->get_type_name();
  }
  std::string make_option_usage(const CLI::Option* option) const override {
    return option->get_name() + (option->get_expected_max() > 1 ? "..." : "");
  }
};

class CommandLine {
 public:
  CommandLine();
  Request parse(const std::vector<std::string>& words);

 private:
  CLI::App& add_command(Command command, const char* name, const char* purpose, const char* footer,
                        const char* out_form, const char* out_help);
  void add_input(CLI::App& command);
  void add_job_flags(CLI::App& command, const std::string& search_heading);
  void add_scan();
  void add_other_commands();

  void refuse_extras(const CLI::App& command) const;
  void apply(const ConfigEntry& entry, CLI::App& command) const;
  void require_arguments(const CLI::App& command) const;
  [[nodiscard]] Settings given_settings() const;

  CLI::App app_{"Finds anomalous clusters in correlated space-time data.", "gpscan"};
  Request request_;
  std::string config_file_;
  std::map<std::string, Command> commands_;
  std::vector<const CLI::Option*> input_flags_;
};

CLI::Option* add_text(CLI::App& command, const char* flag, const char* form, std::string& target,
                      const char* help) {
  return command.add_option(flag, target, help)->type_name(form);
}

CommandLine::CommandLine() {
  const auto formatter = std::make_shared<PlainHelp>();
  formatter->column_width(26);
  formatter->label("SUBCOMMAND", "COMMAND");
  formatter->label("Positionals", "Arguments");
  app_.formatter(formatter)->footer(help::kProgram)->allow_extras()->require_subcommand(0, 1);
  app_.group("Commands")->set_help_flag("-h,--help", "Show this help");
  app_.set_version_flag("--version", "gpscan " GPSCAN_VERSION, "Show the version");
  add_scan();
  add_other_commands();
  for (CLI::App* command : app_.get_subcommands({})) {
    add_text(*command, "--config", "FILE", config_file_, "Options as lines of name = value");
    command->add_flag("-q,--quiet", request_.quiet, "Show no progress and no notes");
    for (CLI::Option* option : command->get_options()) {
      if (option->get_items_expected_max() == 1 && option->nonpositional()) option->take_last();
    }
  }
}

CLI::App& CommandLine::add_command(Command command, const char* name, const char* purpose,
                                   const char* footer, const char* out_form, const char* out_help) {
  commands_[name] = command;
  CLI::App& added = *app_.add_subcommand(name, purpose)->footer(footer);
  add_text(added, "-o,--out", out_form, request_.out, out_help);
  return added;
}

void CommandLine::add_input(CLI::App& command) {
  command.add_option("INPUT", request_.input,
                     "A table (- for standard input), HDF5, NetCDF, or SaTScan's .cas");
  const auto others = std::ssize(command.get_options());
  add_input_flags(command, request_.read);
  const auto options = command.get_options();
  input_flags_.insert(input_flags_.end(), options.begin() + others, options.end());
}

void CommandLine::add_job_flags(CLI::App& command, const std::string& search_heading) {
  add_input(command);
  add_model_flags(command, kModelHeading, request_.options.model);
  add_search_flags(command, search_heading, request_.options.scan);
  add_run_flags(command, kGeneralHeading, request_.options.run);
}

void CommandLine::add_scan() {
  CLI::App& scan = add_command(Command::scan, "scan", "Find clusters, test them and write a report",
                               help::kScan, "DIR", "The folder for the results (required)");
  add_job_flags(scan, "The search and its test");
  add_text(scan, "--model", "FILE", request_.model_file, "A model that `fit` or `scan` saved")
      ->group(kModelHeading);
  add_text(scan, "--boundary", "FILE", request_.boundary_file, "GeoJSON to draw on the map");
  scan.add_option_function<std::string>(
          "--shard", [this](const std::string& text) { request_.shard = Shard::parse(text); },
          "Draw share I of N of the replicates, for `merge`")
      ->type_name("I/N");
  scan.add_flag("--resume", request_.resume, "Go on from the checkpoint in DIR, if there is one");
}

void CommandLine::add_other_commands() {
  add_job_flags(add_command(Command::fit, "fit", "Learn the normal pattern and save it", help::kFit,
                            "MODEL", "The file for the model (required)"),
                "");

  CLI::App& predict =
      add_command(Command::predict, "predict", "Give the mean and standard deviation at new points",
                  help::kPredict, "FILE", "The table of points with `mean` and `sd` (required)");
  add_text(predict, "--at", "FILE", request_.points_file, "A table of points (required)");
  add_job_flags(predict, "");
  add_text(predict, "--model", "FILE", request_.model_file, "A model that `fit` or `scan` saved")
      ->group(kModelHeading);

  add_input(add_command(Command::grid, "grid", "Bin events and save the grid", help::kGrid, "FILE",
                        "The HDF5 file for the grid (required)"));

  add_simulation_flags(add_command(Command::simulate, "simulate", "Make null or planted data",
                                   help::kSimulate, "FILE", "A .csv or .h5 file (required)"),
                       "The data", request_.simulation);

  CLI::App& merge = add_command(Command::merge, "merge", "Join the shards of a scan", help::kMerge,
                                "DIR", "The folder for the results (required)");
  merge.add_option("SHARD", request_.shard_folders, "The folder of each shard");
  add_text(merge, "--input", "FILE", request_.input, "The shards' input, if it has moved");
  add_text(merge, "--boundary", "FILE", request_.boundary_file, "GeoJSON to draw on the map");
  add_run_flags(merge, kGeneralHeading, request_.options.run);
  merge.remove_option(merge.get_option("--seed"));
}

/// "; did you mean X?", or else `advice`.
std::string hint(const std::string& word, const CLI::App& app, const std::string& advice) {
  std::vector<std::string> names;
  for (const CLI::App* command : app.get_subcommands({})) names.push_back(command->get_name());
  for (const CLI::Option* option : app.get_options()) names.push_back(option->get_name());
  const std::string near = nearest_word(word, names);
  return near.empty() ? "; " + advice : fmt::format("; did you mean {}?", near);
}

void CommandLine::refuse_extras(const CLI::App& command) const {
  const std::string name = &command == &app_ ? "gpscan" : "gpscan " + command.get_name();
  const std::string advice = fmt::format("see `{} --help`", name);
  for (const std::string& word : command.remaining()) {
    if (word == "--") continue;
    if (word.starts_with('-')) {
      const std::string flag = word.substr(0, word.find('='));
      throw InputError(
          fmt::format("`{}` has no option {}{}", name, flag, hint(flag, command, advice)));
    }
    if (&command == &app_) {
      throw InputError(fmt::format("there is no command '{}'{}", word, hint(word, app_, advice)));
    }
    throw InputError(fmt::format(
        "`{}` did not expect '{}'; join a list with commas, and quote text that has spaces", name,
        word));
  }
}

/// The command line prevails, and options of other commands are passed over.
void CommandLine::apply(const ConfigEntry& entry, CLI::App& command) const {
  if (!entry.section.empty() && !commands_.contains(entry.section)) {
    throw InputError(fmt::format("the section [{}] is not a command", entry.section));
  }
  if (!entry.section.empty() && entry.section != command.get_name()) return;
  if (entry.name == "config" || entry.name == "help") {
    throw InputError(fmt::format("--{} cannot be given in a config file", entry.name));
  }
  const std::string flag = flag_of(entry.name);
  const auto has_flag = [&](const CLI::App* app) { return app->get_option_no_throw(flag); };
  if (has_flag(&command) == nullptr) {
    if (entry.section.empty() && !app_.get_subcommands(has_flag).empty()) return;
    throw InputError(
        fmt::format("there is no option {}{}", flag, hint(flag, command, "see --help")));
  }
  CLI::Option& option = *command.get_option(flag);
  if (std::ranges::count(command.parse_order(), &option) > 0 || entry.values.empty()) return;
  const bool takes_one = option.get_items_expected_max() <= 1;
  option.add_result(takes_one ? std::vector{joined(entry.values, ",")} : entry.values);
  option.run_callback();
}

/// CLI11 would check these before the config file is read.
void CommandLine::require_arguments(const CLI::App& command) const {
  for (const char* name : {"INPUT", "SHARD", "--at", "--out"}) {
    const CLI::Option* option = command.get_option_no_throw(name);
    if (option == nullptr || (!option->empty() && !option->results().back().empty())) continue;
    throw InputError(fmt::format("`gpscan {0}` needs {1}{2}; see `gpscan {0} --help`",
                                 command.get_name(), name, PlainHelp().make_option_opts(option)));
  }
}

Settings CommandLine::given_settings() const {
  Settings settings = changed_settings(request_.options);
  for (const CLI::Option* option : input_flags_) {
    if (option->empty()) continue;
    const auto& texts = option->results();
    settings[option->get_single_name()] =
        json_text(option->get_items_expected_max() > 1 ? Document(texts) : Document(texts.back()));
  }
  return settings;
}

Request CommandLine::parse(const std::vector<std::string>& words) {
  try {
    app_.parse(std::vector(words.rbegin(), words.rend()));
  } catch (const CLI::CallForVersion& version) {
    request_.help = fmt::format("{}\n", version.what());
    return request_;
  } catch (const CLI::CallForHelp&) {
    request_.help = app_.help();
    return request_;
  } catch (const CLI::ArgumentMismatch& error) {
    const std::string_view message = error.what();
    if (!message.ends_with(" missing")) throw InputError(fmt::format("{}; see --help", message));
    throw InputError(
        fmt::format("{} needs a value; see --help", message.substr(0, message.find(':'))));
  } catch (const CLI::ParseError& error) {
    throw InputError(fmt::format("{}; see --help", error.what()));
  }
  refuse_extras(app_);
  if (app_.get_subcommands().empty()) throw InputError("name a command\n\n" + app_.help());
  CLI::App& command = *app_.get_subcommands().front();
  refuse_extras(command);
  const std::string config = config_file_.empty() ? "" : read_text(config_file_);
  for (const ConfigEntry& entry : parse_config(config, config_file_)) {
    try {
      apply(entry, command);
    } catch (const std::runtime_error& error) {
      throw InputError(fmt::format("{}: {}", entry.place, error.what()));
    }
  }
  require_arguments(command);
  request_.command = commands_.at(command.get_name());
  request_.settings = given_settings();
  return request_;
}

}  // namespace

Request parse_command_line(const std::vector<std::string>& words) {
  return CommandLine().parse(words);
}

}  // namespace gpscan
