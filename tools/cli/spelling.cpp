#include "tools/cli/spelling.hpp"

#include <algorithm>
#include <cctype>

namespace gpscan::cli {
namespace {

bool is_switch(const std::string& name) {
  static const std::vector<OptionInfo> options = options_of(Task::scan);
  const auto found = std::ranges::find(options, name, &OptionInfo::name);
  return found != options.end() && found->type == OptionType::boolean;
}

std::string as_flag(const Setting& setting) {
  const auto& [name, value] = setting;
  if (is_switch(name)) return flag_of(value == "false" ? "no_" + name : name);
  if (value.empty()) return flag_of(name);
  return flag_of(name) + (value.starts_with('-') ? '=' : ' ') + shell_word(value);
}

std::string as_command(const std::string& input, const Settings& settings) {
  std::string command = "gpscan scan " + shell_word(input);
  for (const Setting& setting : settings) command += ' ' + as_flag(setting);
  return command;
}

}  // namespace

std::string flag_of(std::string name) {
  std::ranges::replace(name, '_', '-');
  return (name.size() == 1 ? "-" : "--") + name;
}

std::string shell_word(std::string_view word) {
  const auto is_plain = [](unsigned char letter) {
    return std::isalnum(letter) != 0 ||
           std::string_view("+,-./:=@_").find(static_cast<char>(letter)) != std::string_view::npos;
  };
  if (!word.empty() && std::all_of(word.begin(), word.end(), is_plain)) return std::string(word);
  std::string quoted = "'";
  for (const char letter : word) quoted += letter == '\'' ? R"('\'')" : std::string(1, letter);
  return quoted + "'";
}

Client flag_speller() {
  return {.spell = as_flag, .spell_scan = as_command};
}

}  // namespace gpscan::cli
