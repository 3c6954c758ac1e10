#include "core/io/text/strings.hpp"

#include <fmt/format.h>
#include <utf8proc.h>

#include <array>
#include <utility>

#include "core/io/lists.hpp"
#include "core/markup.hpp"
#include "core/wording.hpp"

namespace gpscan {
namespace {

constexpr auto kSpaces =
    std::to_array<std::string_view>({" ", "\t", "\r", "\n", "\x1a", "\u00a0", "\u2007", "\u2009",
                                     "\u200b", "\u202f", "\u3000", "\ufeff"});

constexpr std::int32_t kNotUtf8 = -1;

/// Takes a character from the front of `text`, or one byte that starts none.
std::int32_t take_character(std::string_view& text) {
  std::int32_t code = static_cast<unsigned char>(text.front());
  const auto* bytes = reinterpret_cast<const std::uint8_t*>(text.data());
  const std::ptrdiff_t size = code < 0x80 ? 1 : utf8proc_iterate(bytes, std::ssize(text), &code);
  text.remove_prefix(std::max<std::ptrdiff_t>(size, 1));
  return size > 0 ? code : kNotUtf8;
}

void append_character(std::int32_t code, std::string& text) {
  std::array<std::uint8_t, 4> bytes{};
  const auto size = utf8proc_encode_char(code == kNotUtf8 ? 0xfffd : code, bytes.data());
  text.append(bytes.begin(), bytes.begin() + size);
}

constexpr char ascii_lower(char c) {
  return is_letter(c) ? static_cast<char>(c | 0x20) : c;
}

bool is_ascii(std::string_view text) {
  unsigned char all = 0;
  for (const char c : text) all |= static_cast<unsigned char>(c);
  return all < 0x80;
}

}  // namespace

std::size_t utf8_prefix(std::string_view text) {
  constexpr std::size_t kRun = 8;
  if (is_ascii(text)) return text.size();
  for (std::string_view rest = text; !rest.empty();) {
    while (rest.size() > kRun && is_ascii({rest.data(), kRun})) rest.remove_prefix(kRun);
    while (rest.size() > 1 && (rest.front() & 0x80) == 0) rest.remove_prefix(1);
    const std::size_t valid = text.size() - rest.size();
    if (take_character(rest) == kNotUtf8) return valid;
  }
  return text.size();
}

std::string as_utf8(std::string_view text) {
  if (utf8_prefix(text) == text.size()) return std::string(text);
  std::string valid;
  while (!text.empty()) append_character(take_character(text), valid);
  return valid;
}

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
  // Only these bytes can start white space other than the plain one.
  const auto suspect = [](unsigned char c) {
    return c < ' ' || c == 0xc2 || c == 0xe2 || c == 0xe3 || c == 0xef;
  };
  if (std::ranges::none_of(text, suspect) && !has_text(text, "  ")) return text;
  buffer.clear();
  while (!text.empty()) {
    if (take_prefix(text, "\u200b") || take_prefix(text, "\ufeff")) continue;  // No width.
    if (std::ranges::any_of(kSpaces, [&](auto s) { return take_prefix(text, s); })) {
      if (!buffer.ends_with(' ')) buffer += ' ';
    } else {
      buffer += text.front();
      text.remove_prefix(1);
    }
  }
  return buffer;
}

std::string lower_case(std::string_view text) {
  std::string lower(is_ascii(text) ? std::exchange(text, {}) : "");
  std::ranges::transform(lower, lower.begin(), ascii_lower);
  while (!text.empty()) append_character(utf8proc_tolower(take_character(text)), lower);
  return lower;
}

std::string plain_letters(std::string_view text) {
  if (is_ascii(text)) return std::string(text);
  constexpr std::u32string_view kStruck = U"đħıłø";  // Unicode does not take these apart.
  std::string plain;
  while (!text.empty()) {
    std::array<std::int32_t, 20> parts{};
    const auto count = utf8proc_decompose_char(
        utf8proc_tolower(take_character(text)), parts.data(), parts.size(),
        static_cast<utf8proc_option_t>(UTF8PROC_DECOMPOSE | UTF8PROC_COMPAT), nullptr);
    for (std::ptrdiff_t i = 0; i < std::min(count, std::ssize(parts)); ++i) {
      const std::size_t struck = kStruck.find(parts[i]);
      const bool accent = parts[i] >= 0x300 && parts[i] < 0x370;  // Marks of other scripts spell.
      if (!accent) append_character(struck < kStruck.size() ? "dhilo"[struck] : parts[i], plain);
    }
  }
  return plain;
}

bool same_letters(std::string_view a, std::string_view b) {
  for (; !a.empty() && !b.empty() && ((a[0] | b[0]) & 0x80) == 0;
       a.remove_prefix(1), b.remove_prefix(1)) {
    if (ascii_lower(a[0]) != ascii_lower(b[0])) return false;
  }
  while (!a.empty() && !b.empty()) {
    const std::int32_t first = take_character(a);
    const std::int32_t second = take_character(b);
    if (first != second && utf8proc_tolower(first) != utf8proc_tolower(second)) return false;
  }
  return a.empty() && b.empty();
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
      words.back() += ascii_lower(c);
      previous = c;
    } else {
      previous = ' ';
    }
  }
  if (!is_ascii(name)) std::ranges::transform(words, words.begin(), lower_case);
  return words;
}

std::string name_key(std::string_view name) {
  return joined(words_of(name), "");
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
  std::ranges::replace_if(
      shown, [](unsigned char c) { return c < ' ' || c == 0x7f; }, ' ');
  return fmt::format("'{}{}'", literal(shown), size < text.size() ? "..." : "");
}

std::string quoted_list(std::span<const std::string> texts) {
  constexpr std::size_t kShown = 40;
  std::string list = joined(mapped(texts.first(std::min(texts.size(), kShown)), in_quotes), ", ");
  return texts.size() > kShown ? fmt::format("{} and {} more", list, texts.size() - kShown) : list;
}

}  // namespace gpscan
