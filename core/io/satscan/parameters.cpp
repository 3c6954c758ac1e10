#include "core/io/satscan/parameters.hpp"

#include <fmt/ranges.h>

#include <cmath>

#include "core/io/refusal.hpp"
#include "core/io/satscan/job.hpp"
#include "core/io/text/numbers.hpp"
#include "core/io/text/strings.hpp"
#include "core/io/text/text_stream.hpp"
#include "core/wording.hpp"

namespace gpscan {
namespace {

/// One with every setting and its comment has some 15,000.
constexpr std::size_t kMostParameterBytes = 1 << 20;

/// Without the spaces at their ends.
std::vector<std::string> parameter_lines(std::string_view text) {
  std::vector<std::string> lines;
  while (!text.empty()) lines.emplace_back(trim(take_line(text)));
  return lines;
}

bool is_remark(std::string_view line) {
  return line.empty() || line.front() == ';' || line.front() == '#';
}

bool is_section(std::string_view line) {
  return line.starts_with('[') && line.ends_with(']');
}

}  // namespace

bool is_parameter_file(const Bytes& bytes) {
  if (bytes.size() > kMostParameterBytes) return false;
  std::string start;
  ByteStream(bytes).append_to(start);
  std::erase_if(start, [](char c) { return c == '\0' || (c & 0x80) != 0; });  // In any encoding.
  bool in_section = false;
  for (const std::string& line : parameter_lines(start)) {
    if (is_remark(line)) continue;
    in_section = in_section || is_section(line);
    if (!in_section) return false;
    const std::size_t equals = line.find('=');
    const std::string name = lower_case(trim(std::string_view(line).substr(0, equals)));
    if (equals != std::string::npos && is_one_of(name, {"casefile", "analysistype", "modeltype"}))
      return true;
  }
  return false;
}

Parameters::Parameters(const Bytes& bytes, const std::string& encoding) : file_(bytes.name()) {
  std::string content;
  for (TextStream stream(bytes, encoding); stream.append_to(content);) {
    if (content.size() > kMostParameterBytes)
      throw refusal("{} is over 1 MB, too long for a parameter file", file_);
  }
  int number = 0;
  for (const std::string& line : parameter_lines(content)) {
    ++number;
    if (is_remark(line) || is_section(line)) continue;
    const std::size_t equals = line.find('=');
    if (equals == std::string::npos) {
      throw refusal("{}, line {}: {} is not like Name=value", file_, number, in_quotes(line));
    }
    std::string_view value = trim(std::string_view(line).substr(equals + 1));
    if (value.size() > 1 && value.starts_with('"') && take_suffix(value, "\""))
      value.remove_prefix(1);
    const Entry entry = {std::string(trim(std::string_view(line).substr(0, equals))),
                         std::string(value), number};
    const Entry& first = entries_.try_emplace(lower_case(entry.name), entry).first->second;
    if (first.value == entry.value) continue;
    warnings.push_back(fmt::format("{} sets {} on lines {} and {}; the first counts.", file_,
                                   in_quotes(entry.name), first.line, number));
  }
}

std::string Parameters::text(std::string_view name) {
  const auto found = entries_.find(lower_case(name));
  if (found == entries_.end()) return "";
  found->second.read = true;
  return found->second.value;
}

bool Parameters::yes(std::string_view name, bool usual) {
  const std::string value = lower_case(text(name));
  if (is_one_of(value, {"y", "yes", "1"})) return true;
  if (is_one_of(value, {"n", "no", "0"})) return false;
  if (!value.empty()) refuse(name, "it must be y or n");
  return usual;
}

double Parameters::number(std::string_view name, double usual, double least, double most) {
  const std::string value = text(name);
  const auto parsed = plain_number(value);
  if (parsed && *parsed >= least && *parsed <= most) return *parsed;
  if (!value.empty())
    refuse(name, fmt::format("it must be a number from {:g} to {:g}", least, most));
  return usual;
}

int Parameters::whole(std::string_view name, int usual, int least, int most) {
  const double value = number(name, usual, least, most);
  if (value != std::floor(value)) refuse(name, "it must be a whole number");
  return static_cast<int>(value);
}

std::vector<double> Parameters::numbers(std::string_view name, std::vector<double> usual,
                                        double least, double most) {
  const std::string value = text(name);
  if (value.empty()) return usual;
  std::vector<double> list;
  for (const std::string_view item : split(value, ',')) {
    const auto parsed = plain_number(trim(item));
    if (!parsed || *parsed < least || *parsed > most) {
      refuse(name, fmt::format("it must list numbers from {:g} to {:g}", least, most));
      return usual;
    }
    list.push_back(*parsed);
  }
  return list;
}

void Parameters::pass_over(std::initializer_list<std::string_view> names) {
  for (const std::string_view name : names) text(name);
}

void Parameters::refuse(std::string_view name, std::string_view cause) {
  const auto found = entries_.find(lower_case(name));
  if (found == entries_.end()) {
    faults_.push_back(fmt::format("{} (not set): {}", name, cause));
    return;
  }
  const Entry& entry = found->second;
  faults_.push_back(fmt::format("{} (line {}): {}", in_quotes(entry.name + '=' + entry.value),
                                entry.line, cause));
}

std::vector<std::string> Parameters::unread() const {
  std::vector<std::string> names;
  for (const auto& [key, entry] : entries_) {
    if (!entry.read) names.push_back(entry.name);
  }
  return names;
}

void Parameters::throw_faults() const {
  constexpr std::size_t kMostShown = 20;
  if (faults_.empty()) return;
  const auto shown = std::span(faults_).first(std::min(faults_.size(), kMostShown));
  throw refusal("{} cannot be run:\n  {}", file_, fmt::join(shown, "\n  "));
}

}  // namespace gpscan
