#include "tools/cli/command_line.hpp"

#include <fmt/format.h>

#include <CLI/CLI.hpp>
#include <algorithm>
#include <filesystem>
#include <iterator>

#include "gpscan/error.hpp"
#include "gpscan/job.hpp"
#include "tools/cli/help.hpp"
#include "tools/cli/help_page.hpp"
#include "tools/cli/spelling.hpp"

namespace gpscan::cli {
namespace {

bool is_required(Task task, const OptionInfo& option) {
  return task != Task::inspect && (option.name == "out" || option.name == "at");
}

/// A flag only collects its texts. The library knows what they mean.
void add_flag(CLI::App& command, Task task, const OptionInfo& option) {
  std::string names = flag_of(option.name);
  if (option.name == "out") names += ",-o";
  if (option.name == "quiet") names += ",-q";
  std::string help = spell_options(option.help, flag_speller());
  if (is_required(task, option)) {
    help += task == Task::scan ? " (required, but for a parameter file)" : " (required)";
  }
  CLI::Option* added = nullptr;
  if (option.type == OptionType::boolean) {
    if (option.usual != "false") names += ",!" + flag_of("no_" + option.name);
    added = command.add_flag(names)->description(help);
  } else {
    if (!option.usual.empty()) help += fmt::format(" [{}]", option.usual);
    added = command.add_option(names, CLI::callback_t(), help)->type_name(option.form);
  }
  added->group(option.heading)->multi_option_policy(CLI::MultiOptionPolicy::TakeAll);
}

void add_command(CLI::App& program, const CommandHelp& text, Invocation& invocation) {
  const Task task = task_named(text.name);
  CLI::App& command = *program.add_subcommand(text.name, text.purpose)->footer(text.examples);
  if (task == Task::merge) {
    command.add_option("SHARD", invocation.inputs, "The folder of each shard");
  } else if (task != Task::simulate) {
    const auto take = [&invocation](const CLI::results_t& texts) {
      invocation.inputs = texts;
      return true;
    };
    command.add_option("INPUT", CLI::callback_t(take), kInputHelp);
  }
  for (const OptionInfo& option : options_of(task)) add_flag(command, task, option);
}

void refuse_extras(const CLI::App& command) {
  const bool is_program = command.get_parent() == nullptr;
  const std::string name = is_program ? "gpscan" : "gpscan " + command.get_name();
  for (const std::string& word : command.remaining()) {
    if (word == "--") continue;
    const std::string flag = word.substr(0, word.find('='));
    // The library's refusals name the nearest command or option.
    if (word.starts_with('-')) {
      if (!is_program) checked_settings(task_named(command.get_name()), {{flag, ""}});
      throw InputError(fmt::format("`{0}` has no option {1}; see `{0} --help`", name, flag));
    }
    if (is_program) task_named(word);
    throw InputError(fmt::format(
        "`{}` did not expect '{}'; join a list with commas, and quote text that has spaces", name,
        word));
  }
}

/// Only after the config file has been read.
void require_arguments(const CLI::App& command, Task task, const Invocation& invocation) {
  const auto refuse = [&](const std::string& what) {
    throw InputError(
        fmt::format("`gpscan {0}` needs {1}; see `gpscan {0} --help`", command.get_name(), what));
  };
  if (task != Task::simulate && (invocation.inputs.empty() || invocation.inputs[0].empty())) {
    refuse(task == Task::merge ? "SHARD" : "INPUT");
  }
  const bool names_its_outputs =
      task == Task::scan && invocation.value("out").empty() && is_satscan_job(invocation.inputs[0]);
  for (const OptionInfo& option : options_of(task)) {
    if (!names_its_outputs && is_required(task, option) && invocation.value(option.name).empty()) {
      refuse(flag_of(option.name) + ' ' + option.form);
    }
  }
}

/// The text to show in the place of running, if the words ask for one.
std::string parse_words(CLI::App& program, const std::vector<std::string>& words) {
  try {
    program.parse(std::vector(words.rbegin(), words.rend()));
    return "";
  } catch (const CLI::CallForVersion& version) {
    return fmt::format("{}\n", version.what());
  } catch (const CLI::CallForHelp&) {
    return program.help();
  } catch (const CLI::ArgumentMismatch& error) {
    const std::string_view message = error.what();
    if (!message.ends_with(" missing")) throw InputError(fmt::format("{}; see --help", message));
    throw InputError(
        fmt::format("{} needs a value; see --help", message.substr(0, message.find(':'))));
  } catch (const CLI::ParseError& error) {
    throw InputError(fmt::format("{}; see --help", error.what()));
  }
}

}  // namespace

std::string Invocation::value(std::string_view name) const {
  std::string last;
  for (const Setting& setting : settings) {
    if (setting.name == name) last = setting.value;
  }
  return last;
}

std::vector<std::string> words_for(std::string_view program, std::vector<std::string> words) {
  const std::string name =
      CLI::detail::to_lower(std::string(program.substr(program.rfind('/') + 1)));
  if (!name.starts_with("satscan")) return words;
  if (words.empty() || (!words[0].starts_with('-') && !is_satscan_job(words[0]))) {
    throw InputError(fmt::format("called as {}, gpscan needs a parameter file of SaTScan's{}",
                                 program,
                                 words.empty() ? "" : fmt::format(", and '{}' is none", words[0])));
  }
  if (words[0] != "--version") words.insert(words.begin(), "scan");
  return words;
}

Invocation parse_command_line(const std::vector<std::string>& words) {
  Invocation invocation;
  CLI::App program("Finds anomalous clusters in correlated space-time data.", "gpscan");
  program.formatter_fn(help_page)->footer(kProgramHelp)->allow_extras()->require_subcommand(0, 1);
  program.set_help_flag("-h,--help", "Show this help");
  program.set_version_flag("--version", "gpscan " + library_version(), "Show the version");
  for (const CommandHelp& text : kCommands) add_command(program, text, invocation);

  invocation.help = parse_words(program, words);
  if (!invocation.help.empty()) return invocation;
  refuse_extras(program);
  if (program.get_subcommands().empty()) throw InputError("name a command\n\n" + program.help());
  const CLI::App& command = *program.get_subcommands().front();
  refuse_extras(command);

  const Task task = task_named(command.get_name());
  Settings given;
  for (const OptionInfo& option : options_of(task)) {
    for (const std::string& text : command.get_option(flag_of(option.name))->results()) {
      given.push_back({option.name, text});
    }
  }
  invocation.task = task;
  invocation.settings = checked_settings(task, given);
  // The task must know the file, so as not to write over it. A pipe cannot be read twice.
  std::ranges::copy_if(given, std::back_inserter(invocation.settings), [](const Setting& setting) {
    return setting.name == "config" && std::filesystem::is_regular_file(setting.value);
  });
  require_arguments(command, task, invocation);
  return invocation;
}

}  // namespace gpscan::cli
