#include "scan/io/options/config_file.hpp"

#include <toml++/toml.h>

#include <algorithm>
#include <sstream>

#include "core/io/refusal.hpp"
#include "core/markup.hpp"

namespace gpscan {
namespace {

std::string place_in(const std::string& file, const toml::source_region& region) {
  return fmt::format("{}, line {}", literal(file), region.begin.line);
}

std::string config_text(const toml::node& node, const std::string& place) {
  if (const auto* text = node.as_string()) return text->get();
  if (const auto* whole = node.as_integer()) return std::to_string(whole->get());
  if (const auto* real = node.as_floating_point()) return fmt::format("{}", real->get());
  if (!node.is_value())
    throw InputError(place + ": an option takes a value, or a plain list of values");
  return (std::ostringstream() << toml::node_view(node)).str();
}

void add_entries(const toml::table& table, const std::string& section, const std::string& file,
                 std::vector<ConfigEntry>& entries) {
  for (const auto& [key, node] : table) {
    if (node.is_table() && section.empty()) {
      add_entries(*node.as_table(), std::string(key.str()), file, entries);
      continue;
    }
    ConfigEntry entry = {place_in(file, node.source()), section, std::string(key.str()), {}};
    if (const toml::array* list = node.as_array()) {
      for (const toml::node& item : *list) entry.values.push_back(config_text(item, entry.place));
    } else {
      entry.values.push_back(config_text(node, entry.place));
    }
    entries.push_back(std::move(entry));
  }
}

}  // namespace

std::vector<ConfigEntry> parse_config(std::string_view text, const std::string& file) {
  std::vector<ConfigEntry> entries;
  try {
    add_entries(toml::parse(text), "", file, entries);
  } catch (const toml::parse_error& error) {
    throw refusal(R"({}: this is not TOML ({}); write a text in quotes, as name = "value", give )"
                  "each name once, and save the file in UTF-8",
                  place_in(file, error.source()), literal(std::string(error.description())));
  }
  std::stable_partition(entries.begin(), entries.end(),
                        [](const ConfigEntry& entry) { return entry.section.empty(); });
  return entries;
}

}  // namespace gpscan
