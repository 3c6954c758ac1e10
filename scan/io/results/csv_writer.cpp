#include "scan/io/results/csv_writer.hpp"

#include <fmt/format.h>

#include <cmath>
#include <iterator>

namespace gpscan {
namespace {

/// Digits with signs, separators and exponents: "-73,99" and "+1e-3" can call nothing.
bool is_signed_number(std::string_view text) {
  for (std::size_t i = 1; i < text.size(); ++i) {
    const bool in_exponent = text[i - 1] == 'e' || text[i - 1] == 'E';
    const std::string_view allowed = in_exponent ? "+-0123456789"
                                     : i == 1    ? ".,0123456789"
                                                 : ".,eE0123456789";
    if (allowed.find(text[i]) == std::string_view::npos) return false;
  }
  return true;
}

bool reads_as_formula(std::string_view text) {
  if (text.starts_with('\t') || text.starts_with('\r')) return true;
  const auto first = text.find_first_not_of(" \n");
  if (first == std::string_view::npos) return false;
  text.remove_prefix(first);
  if (text[0] == '+' || text[0] == '-') return !is_signed_number(text);
  return text[0] == '=' || text[0] == '@';
}

}  // namespace

CsvWriter& CsvWriter::text(std::string_view value) {
  // Spreadsheets in some locales split at semicolons and tabs too.
  const bool quoted = value.find_first_of(",;\t\"\r\n") != std::string_view::npos;
  if (quoted) csv_ += '"';
  if (reads_as_formula(value)) csv_ += '\'';
  for (const char letter : value) csv_.append(letter == '"' ? 2 : 1, letter);
  csv_ += quoted ? "\"," : ",";
  return *this;
}

CsvWriter& CsvWriter::number(std::optional<double> value) {
  if (value && !std::isnan(*value)) fmt::format_to(std::back_inserter(csv_), "{}", *value);
  csv_ += ',';
  return *this;
}

CsvWriter& CsvWriter::integer(std::int64_t value) {
  csv_ += std::to_string(value);
  csv_ += ',';
  return *this;
}

void CsvWriter::end_row() {
  csv_.back() = '\n';
}

}  // namespace gpscan
