#include "scan/io/options/field.hpp"

#include <algorithm>
#include <charconv>
#include <cstdint>

#include "core/io/refusal.hpp"
#include "core/io/text/strings.hpp"

namespace gpscan {

std::vector<std::string> split_list(std::string_view text) {
  std::vector<std::string> items(1);
  while (!text.empty()) {
    if (take_prefix(text, ",")) {
      items.emplace_back();
      continue;
    }
    if (text.starts_with("\\,")) text.remove_prefix(1);
    items.back() += text.front();
    text.remove_prefix(1);
  }
  for (std::string& item : items) item = std::string(trim(item));
  return items;
}

bool parse_switch(std::string_view text) {
  const std::string word = lower_case(text);
  if (is_one_of(word, {"true", "yes", "on", "enable", "t", "y", "1"})) return true;
  if (is_one_of(word, {"false", "no", "off", "disable", "f", "n", "0"})) return false;
  throw refusal("takes true or false, not {}", in_quotes(text));
}

std::size_t parse_choice(std::string_view text, std::span<const std::string_view> choices) {
  std::string word = lower_case(text);
  std::ranges::replace(word, '_', '-');
  const auto found = std::ranges::find(choices, word);
  if (found != choices.end()) return found - choices.begin();
  throw refusal("takes {}, not {}", joined({choices.begin(), choices.end()}, "|"), in_quotes(text));
}

template <class Number>
Number parse_number(std::string_view text, const OptionRange& range) {
  Number value = 0;
  const char* end = text.data() + text.size();
  const auto [stop, error] = std::from_chars(text.data(), end, value);
  if (error == std::errc::result_out_of_range) {
    throw refusal("cannot hold {}", in_quotes(text));
  }
  const auto number = static_cast<double>(value);
  if (error != std::errc() || stop != end || !(number >= range.least && number <= range.most)) {
    throw refusal("takes a {}number {}, not {}", std::is_integral_v<Number> ? "whole " : "",
                  range.words, in_quotes(text));
  }
  return value;
}

template int parse_number(std::string_view, const OptionRange&);
template std::uint64_t parse_number(std::string_view, const OptionRange&);
template double parse_number(std::string_view, const OptionRange&);

OptionField OptionField::repeated(Texts& target) {
  OptionField field(target);
  field.type = OptionType::repeated_text;
  field.set = [&target](std::string_view text, const OptionRange&) { target.emplace_back(text); };
  field.get = [&target] { return target; };
  return field;
}

std::string OptionField::list_item(std::string_view text) {
  std::string item;
  for (const char letter : text) item += letter == ',' ? "\\," : std::string(1, letter);
  return item;
}

}  // namespace gpscan
