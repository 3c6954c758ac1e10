#include "scan/io/report/redaction.hpp"

#include <algorithm>
#include <regex>

#include "core/io/text/strings.hpp"

namespace gpscan::report {

std::string redacted(const std::string& message, const InputReport& report) {
  // Repeats are bounded, as the matcher recurses on each character.
  static const std::regex pieces(
      R"(('.{0,200}?'(?=[ ,.;:)]|$))|)"                                // 1: a quoted text.
      R"(([A-Za-z][\w'-]{0,200}|\d{4}(?:-\d\d){1,2}[T\d:]{0,9}|)"      // 2: a word, a date,
      R"([\d.]{1,9}(?:km|mi|min|mo|ft|[mhdwy])\b|)"                    // a length,
      R"((?:[5-9]|[1-9]\d{1,12}|\d{1,3}(?:,\d{3}){1,4})(?= [a-z]))|)"  // or a count.
      R"(-?\d{1,40}(?:\.\d{1,40})?(?:e[-+]?\d{1,3})?)");               // Any other number.
  std::string text;
  auto rest = message.begin();
  for (std::sregex_iterator at(message.begin(), message.end(), pieces), end; at != end; ++at) {
    const std::smatch& piece = *at;
    const bool harmless =
        piece[2].matched || std::ranges::any_of(report.columns, [&](const ColumnRole& column) {
          return piece[1] == in_quotes(column.name);
        });
    text += piece.prefix().str() + (harmless ? piece.str() : "…");
    rest = piece[0].second;
  }
  return text.append(rest, message.end());
}

}  // namespace gpscan::report
