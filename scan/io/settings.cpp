#include "scan/io/settings.hpp"

#include <algorithm>

#include "core/markup.hpp"
#include "scan/io/json.hpp"
#include "scan/io/results/text.hpp"

namespace gpscan {
namespace {

/// A list of numbers is one argument. Texts may hold commas, so each gets a flag of its own.
std::vector<std::string> arguments_of(const Document& value) {
  std::vector<std::string> arguments;
  for (const Document& item : value) {
    arguments.push_back(item.is_string() ? item.get<std::string>() : item.dump());
  }
  if (value.is_array() && !value.empty() && value.front().is_number()) {
    return {joined(arguments, ",")};
  }
  return arguments;
}

}  // namespace

std::string flag_of(const std::string& name) {
  return (name.size() == 1 ? "-" : "--") + name;
}

std::string with_flags(std::string_view message) {
  return replace_markup(message, [](std::string_view option, std::string_view value) {
    std::string name(option);
    std::ranges::replace(name, '_', '-');
    if (value == "false") return "--no-" + name;
    if (value.empty() || value == "true") return flag_of(name);
    return flag_of(name) + (value.starts_with('-') ? '=' : ' ') + shell_word(value);
  });
}

std::vector<std::string> words_of(const Settings& settings) {
  std::vector<std::string> words;
  for (const auto& [name, text] : settings) {
    const Document value = Document::parse(text);
    if (value.is_boolean()) {
      if (value.get<bool>()) words.push_back(flag_of(name));
      continue;
    }
    for (const std::string& argument : arguments_of(value)) {
      words.insert(words.end(), {flag_of(name), argument});
    }
  }
  return words;
}

std::string typed(const Settings& settings) {
  std::vector<std::string> words = words_of(settings);
  for (std::string& word : words) word = shell_word(word);
  return joined(words, " ");
}

}  // namespace gpscan
