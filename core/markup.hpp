#pragma once

#include <string>
#include <string_view>

/// A message names an option as ‹date_order›, or with a value as ‹family=gaussian›. That reads well
/// as it is, and each client spells it in its own way.
namespace gpscan {

inline constexpr std::string_view kMarkupOpen = "‹";
inline constexpr std::string_view kMarkupClose = "›";
/// The word joiner, which has no width. After an opening mark it says that no option follows.
inline constexpr std::string_view kNotMarkup = "\u2060";

/// A user's text, safe to put in a message: it looks the same, and is never taken for an option.
inline std::string literal(std::string text) {
  for (auto at = text.find(kMarkupOpen); at != std::string::npos; at = text.find(kMarkupOpen, at)) {
    text.insert(at += kMarkupOpen.size(), kNotMarkup);
  }
  return text;
}

/// Puts spelling(name, value) in the place of each option. The value is empty where there is none.
template <class Spelling>
std::string replace_markup(std::string_view text, const Spelling& spelling) {
  std::string spelled;
  for (std::size_t at = 0; (at = text.find(kMarkupOpen)) != std::string_view::npos;) {
    spelled += text.substr(0, at);
    text.remove_prefix(at + kMarkupOpen.size());
    const std::size_t name = text.find_first_not_of("abcdefghijklmnopqrstuvwxyz_");
    const std::size_t end = text.find(kMarkupClose);
    if (end == std::string_view::npos || name == 0 || (name != end && text[name] != '=')) {
      spelled += kMarkupOpen;
      if (text.starts_with(kNotMarkup)) text.remove_prefix(kNotMarkup.size());
      continue;
    }
    spelled +=
        spelling(text.substr(0, name), name == end ? "" : text.substr(name + 1, end - name - 1));
    text.remove_prefix(end + kMarkupClose.size());
  }
  return spelled += text;
}

}  // namespace gpscan
