#include "core/io/table/row_filter.hpp"

#include <algorithm>

#include "core/io/refusal.hpp"
#include "core/io/text/dates.hpp"
#include "core/io/text/numbers.hpp"
#include "core/io/text/strings.hpp"
#include "core/io/usual_names.hpp"

namespace gpscan {
namespace {

/// Whether a field that stands alone on its line is words, and not the start of a row.
bool is_prose(std::string_view field, bool terminated) {
  const bool words = has_text(field, ' ');
  if (!is_digit(field.front())) return terminated || words;
  return words && std::ranges::any_of(field, is_letter) && !read_date(field);
}

std::optional<double> number_or_truth(std::string_view text) {
  if (same_letters(text, "true")) return 1;
  return same_letters(text, "false") ? 0 : plain_number(text);
}

/// Whether a field is like 1.234 or 1,234.
bool has_two_readings(std::string_view field) {
  if (field.size() < 5 || (field.end()[-4] != '.' && field.end()[-4] != ',')) return false;
  const NumberReadings readings = read_number(field);
  return readings.with_point && readings.with_comma;
}

bool says_total(std::string_view field) {
  if (field.empty() || !is_letter(field.front())) return false;
  return same_letters(field, "total") || same_letters(field, "totals") ||
         same_letters(field, "grand total");
}

}  // namespace

RowKinds::RowKinds(const Table& table)
    : table_(table),
      free_form_(table.source().header().empty() &&
                 table.source().coordinates() == RowSource::Coordinates::none),
      marks_totals_(is_one_of(name_key(table.header().front()), {"notes", "note"}) ||
                    suggests(table.header().front(), Hint::time)) {}

const char* RowKinds::why_not_data(const RowCursor& row) {
  constexpr const char* kText = "a line of text";
  const auto fields = row.fields();
  const std::vector<std::string>& header = table_.header();
  const auto blank = [](std::string_view field) { return field.empty(); };
  const std::string_view first = fields.front();
  if (marks_totals_ && says_total(first)) return "a total of other rows";
  if (!free_form_) return nullptr;
  const bool alone = header.size() > 1 && std::all_of(fields.begin() + 1, fields.end(), blank);
  below_rule_ = below_rule_ || (alone && first.starts_with("---"));
  if (below_rule_ &&
      (alone || (fields.size() != header.size() && !first.empty() && is_prose(first, true))))
    return kText;
  if (alone && (first.empty() || is_prose(first, row.terminated()))) return kText;
  if (first.starts_with('#') && fields.size() != header.size()) return kText;
  if (std::equal(fields.begin(), fields.end(), header.begin(), header.end()))
    return "the header again";
  if (fields.size() > header.size() &&
      !std::all_of(fields.begin() + std::ssize(header), fields.end(), blank)) {
    const char delimiter = table_.source().delimiter();
    row.fail("the row has {} fields and the header {}; {}", fields.size(), header.size(),
             delimiter == 0 ? "give each column a name"
                            : "put quotes around any field that holds " +
                                  (delimiter == '\t' ? "a tab" : in_quotes({&delimiter, 1})));
  }
  if (fields.size() < header.size() && !row.terminated() && !header[fields.size()].empty()) {
    row.fail(
        "the file ends after {} of the row's {} fields, so it was cut short; get a whole copy, or "
        "delete the line",
        fields.size(), header.size());
  }
  return nullptr;
}

RowFilter::RowFilter(const Table& table, const ReadOptions& options, InputReport& report)
    : table_(table),
      decimal_comma_(options.decimal.empty() ? table.source().delimiter() == ';'
                                             : is_one_of(options.decimal, {"comma", ","})) {
  for (const Condition& condition : conditions_in(options.where)) {
    const int column = table.column(condition.name, "‹where›");
    Test& test = tests_[column];
    if (condition.orders()) test.ordered.emplace(table, column, options, report);
    test.conditions.push_back(condition);
    test.numeric = test.numeric || number_or_truth(condition.text);
  }
}

double RowFilter::number_in(std::string_view field) const {
  if (const auto plain = number_or_truth(field)) return *plain;
  const auto [with_point, with_comma] = read_number(field);
  return (with_comma && (decimal_comma_ || !with_point) ? with_comma : with_point)
      .value_or(kNoValue);
}

bool RowFilter::accepts(const RowCursor& row) {
  constexpr std::size_t kRemembered = 100;
  constexpr double kExactIntegers = 9e15;  // Longer ids may differ and round to one number.
  for (auto& [column, test] : tests_) {
    const std::string_view field = plain_spaces(field_of(row, column), buffer_);
    const double number = test.ordered && has_two_readings(field) ? test.ordered->read(row)
                          : test.numeric                          ? number_in(field)
                                                                  : kNoValue;
    const auto has = [&](const std::string& text) {
      return same_letters(field, text) ||
             (std::abs(number) < kExactIntegers && number_or_truth(text) == number);
    };
    const bool accepted = meets_all(test.conditions, has, number);
    test.matched = test.matched || accepted;
    if (!test.matched && test.seen.size() < kRemembered) test.seen.insert(field);
    if (!accepted) return false;
  }
  return true;
}

void RowFilter::require_match() const {
  for (const auto& [column, test] : tests_) {
    if (test.matched || test.seen.size() == 0) continue;
    throw refusal("{}: ‹where› leaves no row; {} holds texts such as {}", table_.name(),
                  in_quotes(table_.header()[column]), quoted_list(test.seen.names()));
  }
}

}  // namespace gpscan
