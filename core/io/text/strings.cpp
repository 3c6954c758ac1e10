#include "core/io/text/strings.hpp"

#include <fmt/format.h>

#include <array>

#include "core/markup.hpp"

namespace gpscan {
namespace {

constexpr auto kSpaces =
    std::to_array<std::string_view>({" ", "\t", "\r", "\n", "\x1a", "\u00a0", "\u2007", "\u2009",
                                     "\u200b", "\u202f", "\u3000", "\ufeff"});

/// In UTF-8 the capitals from U+00C0 to U+00DE follow the byte C3, 32 below their small letters.
char lower_at(std::string_view text, std::size_t i) {
  const auto byte = static_cast<unsigned char>(text[i]);
  const bool accented =
      byte >= 0x80 && byte <= 0x9e && byte != 0x97 && i > 0 && text[i - 1] == '\xc3';
  return static_cast<char>((byte >= 'A' && byte <= 'Z') || accented ? byte + 32 : byte);
}

}  // namespace

std::string_view trim(std::string_view text) {
  while (!has_visible_ends(text)) {
    const std::size_t size = text.size();
    for (const std::string_view space : kSpaces) {
      take_prefix(text, space);
      take_suffix(text, space);
    }
    if (text.size() == size) break;
  }
  return text;
}

std::string_view plain_spaces(std::string_view text, std::string& buffer) {
  const auto printable = [](char c) { return c >= ' ' && c <= '~'; };
  if (std::all_of(text.begin(), text.end(), printable) && text.find("  ") == std::string_view::npos)
    return text;
  buffer.clear();
  while (!text.empty()) {
    if (take_prefix(text, "\u200b") || take_prefix(text, "\ufeff")) continue;  // No width.
    if (std::any_of(kSpaces.begin(), kSpaces.end(), [&](auto s) { return take_prefix(text, s); })) {
      if (!buffer.ends_with(' ')) buffer += ' ';
    } else {
      buffer += text.front();
      text.remove_prefix(1);
    }
  }
  return buffer;
}

std::string lower_case(std::string_view text) {
  std::string lower(text);
  for (std::size_t i = 0; i < text.size(); ++i) lower[i] = lower_at(text, i);
  return lower;
}

std::string plain_letters(std::string_view text) {
  constexpr unsigned kFirstAccented = 0xc0;
  constexpr std::string_view kBases =  // From there on; a point where a letter has no other base.
      "aaaaaa.ceeeeiiii.nooooo.ouuuuy..aaaaaa.ceeeeiiii.nooooo.ouuuuy.y"
      "aaaaaaccccccccddddeeeeeeeeeegggggggghh..iiiiiiiiii..jjkk.llllll."
      ".llnnnnnn...oooooo..rrrrrrsssssssstttt..uuuuuuuuuuuuwwyyyzzzzzz.";
  std::string plain;
  for (std::size_t i = 0; i < text.size(); ++i) {
    const auto byte = [&](std::size_t ahead) -> unsigned {
      return i + ahead < text.size() ? static_cast<unsigned char>(text[i + ahead]) : 0;
    };
    const unsigned pair = byte(0) >> 5 == 6 ? (byte(0) & 0x1f) << 6 | (byte(1) & 0x3f) : 0;
    const unsigned triple = byte(0) == 0xef ? 0xf000 | (byte(1) & 0x3f) << 6 | (byte(2) & 0x3f) : 0;
    if (pair >= 0x300 && pair < 0x370) {  // A combining accent.
      ++i;
    } else if (pair - kFirstAccented < kBases.size() && kBases[pair - kFirstAccented] != '.') {
      plain += kBases[pair - kFirstAccented];
      ++i;
    } else if (triple >= 0xff01 && triple <= 0xff5e) {
      plain += static_cast<char>(triple - 0xff01 + '!');
      i += 2;
    } else {
      plain += text[i];
    }
  }
  return plain;
}

bool same_letters(std::string_view a, std::string_view b) {
  if (a.size() != b.size()) return false;
  for (std::size_t i = 0; i < a.size(); ++i) {
    if (lower_at(a, i) != lower_at(b, i)) return false;
  }
  return true;
}

std::vector<std::string> words_of(std::string_view name) {
  std::vector<std::string> words;
  char previous = ' ';
  for (std::size_t i = 0; i < name.size(); ++i) {
    const char c = name[i];
    if (name.substr(i).starts_with("\u00a0")) {
      ++i;
      previous = ' ';
    } else if (is_letter(c) || is_digit(c) || static_cast<unsigned char>(c) >= 0x80) {
      const bool hump = previous >= 'a' && previous <= 'z' && c >= 'A' && c <= 'Z';
      if (previous == ' ' || hump) words.emplace_back();
      words.back() += lower_at(name, i);
      previous = c;
    } else {
      previous = ' ';
    }
  }
  return words;
}

std::string name_key(std::string_view name) {
  std::string key;
  for (const std::string& word : words_of(name)) key += word;
  return key;
}

std::vector<std::string_view> split(std::string_view text, char separator) {
  std::vector<std::string_view> parts;
  for (std::size_t end = 0; (end = text.find(separator)) != std::string_view::npos;) {
    parts.push_back(trim(text.substr(0, end)));
    text.remove_prefix(end + 1);
  }
  parts.push_back(trim(text));
  return parts;
}

std::string in_quotes(std::string_view text) {
  constexpr std::size_t kShown = 60;
  std::size_t size = std::min(text.size(), kShown);
  while (size > 0 && size < text.size() && (text[size] & 0xc0) == 0x80) --size;
  std::string shown(text.substr(0, size));
  std::replace_if(
      shown.begin(), shown.end(), [](unsigned char c) { return c < ' ' || c == 0x7f; }, ' ');
  return fmt::format("'{}{}'", literal(shown), size < text.size() ? "..." : "");
}

std::string quoted_list(std::span<const std::string> texts) {
  constexpr std::size_t kShown = 40;
  std::string list;
  for (std::size_t i = 0; i < std::min(texts.size(), kShown); ++i) {
    list += (i == 0 ? "" : ", ") + in_quotes(texts[i]);
  }
  return texts.size() > kShown ? fmt::format("{} and {} more", list, texts.size() - kShown) : list;
}

}  // namespace gpscan
