#include "tools/cli/config_file.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "gpscan/error.hpp"
#include "scan/io/results/text.hpp"

namespace gpscan {
namespace {

/// Takes a line apart from the left.
class ConfigLine {
 public:
  ConfigLine(std::string_view text, const std::string& place) : rest_(text), place_(place) {}

  [[nodiscard]] bool ended() {
    rest_ = without_spaces(rest_);
    return rest_.empty() || rest_.starts_with('#');
  }

  bool take(char mark) {
    if (ended() || !rest_.starts_with(mark)) return false;
    rest_.remove_prefix(1);
    return true;
  }

  /// Quoted text, or else the text before a comment or any of `stops`.
  std::string word(std::string_view stops) {
    for (const char quote : {'"', '\''}) {
      if (!take(quote)) continue;
      const std::string_view text = take_before(rest_.find(quote));
      require(take(quote), "a quote is not closed");
      return std::string(text);
    }
    require(!ended(), "a value is missing");
    const auto end = std::min({rest_.find_first_of(stops), rest_.find(" #"), rest_.find("\t#")});
    return std::string(without_spaces(take_before(end)));
  }

  std::vector<std::string> values() {
    if (!take('[')) return {word("")};
    std::vector<std::string> items;
    while (!take(']')) {
      require(!ended(), "a list must close with ] on the same line");
      items.push_back(word(",]"));
      take(',');
    }
    return items;
  }

  void require(bool holds, std::string_view complaint) const {
    if (!holds) throw InputError(fmt::format("{}: {}", place_, complaint));
  }

 private:
  std::string_view take_before(std::size_t end) {
    const std::string_view taken = rest_.substr(0, end);
    rest_.remove_prefix(taken.size());
    return taken;
  }

  std::string_view rest_;
  const std::string& place_;
};

}  // namespace

std::vector<ConfigEntry> parse_config(std::string_view text, const std::string& file) {
  std::vector<ConfigEntry> entries;
  std::string section;
  int number = 0;
  while (!text.empty()) {
    const std::string place = fmt::format("{}, line {}", file, ++number);
    ConfigLine line(take_line(text), place);
    if (line.ended()) continue;
    if (line.take('[')) {
      section = line.word("]");
      line.require(line.take(']'), "a section is written as [scan]");
    } else {
      std::string name = line.word("=");
      line.require(line.take('='), "write an option as name = value");
      name.erase(0, name.find_first_not_of('-'));
      std::replace(name.begin(), name.end(), '_', '-');
      entries.push_back({place, section, name, line.values()});
    }
    line.require(line.ended(), "there is more after the value; write a list as [\"a\", \"b\"]");
  }
  return entries;
}

}  // namespace gpscan
