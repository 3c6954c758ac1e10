#include "arguments.hpp"

#include <iomanip>
#include <map>
#include <sstream>
#include <string>

namespace gpscan::r {
namespace {

std::string quoted(const std::string& text) {
  std::ostringstream literal;
  literal << std::quoted(text);
  return literal.str();
}

std::string literal_of(const Setting& setting) {
  static const auto types = [] {
    std::map<std::string, OptionType> by_name;
    for (const OptionInfo& option : options_of(Task::scan)) by_name[option.name] = option.type;
    return by_name;
  }();
  const auto& [name, value] = setting;
  const OptionType type = types.contains(name) ? types.at(name) : OptionType::text;
  if (type == OptionType::boolean) return value == "false" ? "FALSE" : "TRUE";
  if (type == OptionType::integer || type == OptionType::number) return value;
  return type == OptionType::number_list ? "c(" + value + ')' : quoted(value);
}

std::string as_argument(const Setting& setting) {
  const std::string literal = literal_of(setting);
  const bool bare = setting.value.empty() && literal != "TRUE";
  return '`' + setting.name + (bare ? "" : " = " + literal) + '`';
}

/// gp_scan() takes an argument twice as the command takes a flag twice.
std::string as_call(const std::string& data, const Settings& settings) {
  std::string call = "gpscan::gp_scan(" + data;
  for (const Setting& setting : settings) call += ", " + setting.name + " = " + literal_of(setting);
  return call + ')';
}

}  // namespace

Client argument_speller(bool data_in_memory) {
  Client client;
  client.spell = as_argument;
  client.spell_scan = [data_in_memory](const std::string& input, const Settings& settings) {
    return as_call(data_in_memory ? "data" : quoted(input), settings);
  };
  return client;
}

}  // namespace gpscan::r
