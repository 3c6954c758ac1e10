#include "tools/cli/help_page.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <utility>
#include <vector>

#include "tools/cli/spelling.hpp"

namespace gpscan::cli {
namespace {

/// Entries under their headings, which keep the order in which they first came.
class Sections {
 public:
  void add(const std::string& heading, const std::string& term, const std::string& meaning) {
    constexpr std::size_t kTermWidth = 24;
    auto section = std::ranges::find(sections_, heading, &Section::first);
    if (section == sections_.end()) section = sections_.emplace(section, heading, "");
    section->second += fmt::format("  {:{}}", term, kTermWidth);
    if (term.size() >= kTermWidth) section->second += fmt::format("\n  {:{}}", "", kTermWidth);
    section->second += meaning + '\n';
  }

  [[nodiscard]] std::string text() const {
    std::string all;
    for (const auto& [heading, entries] : sections_)
      all += fmt::format("{}:\n{}\n", heading, entries);
    return all;
  }

 private:
  using Section = std::pair<std::string, std::string>;
  std::vector<Section> sections_;
};

/// Such as "-o,--out DIR".
std::string term_of(const CLI::Option& option) {
  std::vector<std::string> flags;
  for (const auto* names : {&option.get_snames(), &option.get_lnames()}) {
    for (const std::string& name : *names) flags.push_back(flag_of(name));
  }
  const std::string form = option.get_type_size() == 0 ? "" : option.get_type_name();
  return fmt::format("{}{}{}", fmt::join(flags, ","), form.empty() ? "" : " ", form);
}

}  // namespace

std::string help_page(const CLI::App* command, const std::string& name,
                      CLI::AppFormatMode /*mode*/) {
  std::string usage = name + " [OPTIONS]";
  Sections sections;
  for (const CLI::Option* option : command->get_options()) {
    if (!option->get_positional()) continue;
    usage += fmt::format(" {}{}", option->get_name(), option->get_expected_max() > 1 ? "..." : "");
    sections.add("Arguments", option->get_name(), option->get_description());
  }
  for (const CLI::Option* option : command->get_options()) {
    if (option->get_positional() || option->get_group().empty()) continue;
    const bool built_in = option == command->get_help_ptr() || option == command->get_version_ptr();
    sections.add(built_in ? "Options" : option->get_group(), term_of(*option),
                 option->get_description());
  }
  for (const CLI::App* below : command->get_subcommands({})) {
    sections.add("Commands", below->get_name(), below->get_description());
  }
  if (command->get_parent() == nullptr) usage += " [COMMAND]";
  return fmt::format("{}\nUsage: {}\n\n{}{}\n", command->get_description(), usage, sections.text(),
                     command->get_footer());
}

}  // namespace gpscan::cli
