#include "tools/python/keywords.hpp"

#include <algorithm>
#include <string>
#include <vector>

namespace gpscan::python {
namespace {

OptionType type_of(const std::string& name) {
  static const std::vector<OptionInfo> options = options_of(Task::scan);
  const auto found = std::ranges::find(options, name, &OptionInfo::name);
  return found == options.end() ? OptionType::text : found->type;
}

std::string string_literal(const std::string& text) {
  std::string literal = "\"";
  for (const char letter : text) {
    if (letter == '"' || letter == '\\' || letter == '\n') literal += '\\';
    literal += letter == '\n' ? 'n' : letter;
  }
  return literal + '"';
}

std::string value_literal(const Setting& setting) {
  switch (type_of(setting.name)) {
    case OptionType::boolean:
      return setting.value == "false" ? "False" : "True";
    case OptionType::integer:
    case OptionType::number:
      return setting.value;
    case OptionType::number_list:
      return '[' + setting.value + ']';
    default:
      return setting.value.empty() ? "" : string_literal(setting.value);
  }
}

std::string keyword_of(const std::string& name) {
  return name == "from" ? "from_=" : name + '=';
}

std::string as_keyword(const Setting& setting) {
  return keyword_of(setting.name) + (setting.value.empty() ? "" : value_literal(setting));
}

/// Settings of one name are adjacent, and make one keyword.
std::string as_call(const std::string& data, const Settings& settings) {
  std::string call = "gpscan.scan(" + data;
  for (auto first = settings.begin(); first != settings.end();) {
    Setting all = *first;
    std::string items = value_literal(*first);
    auto next = first + 1;
    for (; next != settings.end() && next->name == all.name; ++next) {
      all.value += ',' + next->value;
      items += ", " + value_literal(*next);
    }
    const bool listed = next - first > 1 && type_of(all.name) == OptionType::repeated_text;
    call += ", " + keyword_of(all.name) + (listed ? '[' + items + ']' : value_literal(all));
    first = next;
  }
  return call + ')';
}

}  // namespace

Client keyword_speller(bool data_in_memory) {
  const auto spell_scan = [data_in_memory](const std::string& input, const Settings& settings) {
    return as_call(data_in_memory ? "data" : string_literal(input), settings);
  };
  return {.spell = as_keyword, .spell_scan = spell_scan};
}

}  // namespace gpscan::python
