#include "scan/io/options/config_file.hpp"

#include <fmt/format.h>
#include <toml++/toml.h>

#include <algorithm>
#include <optional>
#include <sstream>

#include "core/io/text/strings.hpp"
#include "core/markup.hpp"
#include "core/wording.hpp"
#include "gpscan/error.hpp"

namespace gpscan {
namespace {

/// Bounds the work on a list that is never closed.
constexpr std::size_t kMostLinesOfStatement = 2000;

std::optional<toml::table> parsed_toml(std::string_view statement) {
  try {
    return toml::parse(statement);
  } catch (const toml::parse_error&) {
    return std::nullopt;
  }
}

/// Takes a word from the front of `rest`: quoted text, or all before a comment or any of `stops`.
/// Returns it as a TOML string.
std::string take_as_string(std::string_view& rest, std::string_view stops) {
  std::string_view word;
  if (rest.starts_with('"') || rest.starts_with('\'')) {
    const std::size_t end = rest.find(rest.front(), 1);
    if (end == std::string_view::npos) throw InputError("a quote is not closed");
    word = rest.substr(1, end - 1);
    rest.remove_prefix(end + 1);
  } else {
    if (rest.empty() || rest.starts_with('#')) throw InputError("a value is missing");
    word = rest.substr(0, std::min({rest.find_first_of(stops), rest.find(" #"), rest.find("\t#")}));
    rest.remove_prefix(word.size());
    word = trim(word);
  }
  rest = trim(rest);
  return (std::ostringstream() << toml::value<std::string>(word)).str();
}

/// A line that is not TOML, with the quotes that make it so.
std::string with_quotes(std::string_view line) {
  const std::size_t equals = line.find('=');
  if (equals == std::string_view::npos) {
    throw InputError("write an option as name = value, or a section as [scan]");
  }
  std::string statement(line.substr(0, equals + 1));
  std::string_view rest = trim(line.substr(equals + 1));
  if (!take_prefix(rest, "[")) return statement.append(take_as_string(rest, "")).append(rest);
  statement += '[';
  while (!(rest = trim(rest)).starts_with(']')) {
    if (rest.empty() || rest.starts_with('#')) {
      throw InputError("a list is not closed, or goes on over lines with texts that lack quotes");
    }
    statement += take_as_string(rest, ",]") + ',';
    take_prefix(rest, ",");
  }
  return statement.append(rest);
}

class ConfigReader {
 public:
  ConfigReader(std::string_view text, const std::string& file) : file_(literal(file)) {
    while (!text.empty()) lines_.push_back(take_line(text));
  }

  std::vector<ConfigEntry> entries() {
    for (; first_ < lines_.size(); first_ = next_) {
      try {
        const toml::table statement = next_statement();
        if (trim(lines_[first_]).starts_with('[')) {
          open_section(statement);
        } else {
          add(statement, section_);
        }
      } catch (const InputError& error) {
        throw InputError(fmt::format("{}: {}", place(), error.what()));
      }
    }
    return entries_;
  }

 private:
  [[nodiscard]] std::string place() const { return fmt::format("{}, line {}", file_, first_ + 1); }

  toml::table next_statement() {
    const std::string_view line = lines_[first_];
    const std::string_view value = trim(line.substr(line.find('=') + 1));
    const bool may_go_on = value.starts_with('[') || value.starts_with('{') ||
                           value.starts_with("'''") || value.starts_with(R"(""")");
    const std::size_t end =
        std::min(lines_.size(), first_ + (may_go_on ? kMostLinesOfStatement : 1));
    std::string text;
    for (next_ = first_; next_ < end;) {
      text.append(lines_[next_++]).push_back('\n');
      if (auto statement = parsed_toml(text)) return *std::move(statement);
    }
    next_ = first_ + 1;
    if (auto statement = parsed_toml(with_quotes(line))) return *std::move(statement);
    throw InputError(R"(write an option as name = value, and a list as ["a", "b"])");
  }

  void open_section(const toml::table& header) {
    const toml::table* inner = header.cbegin()->second.as_table();
    if (inner == nullptr || !inner->empty()) throw InputError("a section is written as [scan]");
    section_ = header.cbegin()->first.str();
  }

  void add(const toml::table& table, const std::string& section) {
    for (const auto& [key, node] : table) {
      const std::string name(key.str());
      if (node.is_table() && section.empty()) {
        add(*node.as_table(), name);
        continue;
      }
      entries_.push_back({place(), section, name, {}});
      std::vector<ConfigValue>& values = entries_.back().values;
      if (const toml::array* list = node.as_array()) {
        for (const toml::node& item : *list) values.push_back(value_of(item));
      } else {
        values.push_back(value_of(node));
      }
    }
  }

  [[nodiscard]] ConfigValue value_of(const toml::node& node) const {
    if (const auto* text = node.as_string()) return {text->get()};
    if (const auto* whole = node.as_integer()) return {written(node), std::to_string(whole->get())};
    if (const auto* real = node.as_floating_point()) {
      return {written(node), fmt::format("{}", real->get())};
    }
    if (!node.is_value()) throw InputError("an option takes a value, or a plain list of values");
    return {written(node)};
  }

  /// A number, a date, true or false, as it stands in the file.
  [[nodiscard]] std::string written(const toml::node& node) const {
    const toml::source_position start = node.source().begin;
    std::string_view rest = lines_.at(first_ + start.line - 1);
    // Columns count characters, from 1.
    for (std::size_t column = 1; column < start.column && !rest.empty(); ++column) {
      do {
        rest.remove_prefix(1);
      } while (!rest.empty() && (rest.front() & 0xc0) == 0x80);
    }
    return std::string(trim(rest.substr(0, rest.find_first_of(",]}#"))));
  }

  std::string file_;
  std::vector<std::string_view> lines_;
  std::size_t first_ = 0;  ///< The lines of the current statement.
  std::size_t next_ = 0;
  std::string section_;
  std::vector<ConfigEntry> entries_;
};

}  // namespace

std::vector<ConfigEntry> parse_config(std::string_view text, const std::string& file) {
  return ConfigReader(text, file).entries();
}

}  // namespace gpscan
