#include "scan/io/report/html.hpp"

#include <fmt/format.h>

#include <boost/algorithm/string/replace.hpp>

#include "core/io/text/strings.hpp"

namespace gpscan::report {

std::string escape(std::string_view text) {
  constexpr std::string_view kSpecial = "&<>\"'";
  std::string html;
  for (const char c : text) {
    html += has_text(kSpecial, c) ? fmt::format("&#{};", static_cast<int>(c)) : std::string(1, c);
  }
  return html;
}

std::string unbroken(std::string_view text) {
  return text.empty() ? "" : fmt::format("<span class=\"whole\">{}</span>", escape(text));
}

std::string script_safe(std::string_view json) {
  return boost::replace_all_copy(std::string(json), "<", "\\u003c");
}

std::string fill(std::string_view page, const std::map<std::string_view, std::string>& parts) {
  std::string html;
  for (auto open = page.find("{{"); open != std::string_view::npos; open = page.find("{{")) {
    const auto close = page.find("}}", open);
    html += page.substr(0, open);
    html += parts.at(page.substr(open + 2, close - open - 2));
    page.remove_prefix(close + 2);
  }
  html += page;
  return html;
}

}  // namespace gpscan::report
