#include "core/io/table/number_column.hpp"

#include <algorithm>
#include <cmath>

#include "core/io/lists.hpp"
#include "core/io/refusal.hpp"
#include "core/io/selection.hpp"
#include "core/io/text/numbers.hpp"
#include "core/io/text/strings.hpp"
#include "core/io/usual_names.hpp"

namespace gpscan {
namespace {

/// The decimal mark under which alone a text is a number; else 0.
char mark_shown_by(const NumberReadings& readings) {
  if (readings.with_point.has_value() == readings.with_comma.has_value()) return 0;
  return readings.with_point ? '.' : ',';
}

/// Full-width, Arabic and Persian digits. They are not read, but they mark no gap.
bool has_other_digit(std::string_view text) {
  for (; !text.empty(); text.remove_prefix(1)) {
    if ((text >= "\uff10" && text < "\uff1a") || (text >= "\u0660" && text < "\u066a") ||
        (text >= "\u06f0" && text < "\u06fa"))
      return true;
  }
  return false;
}

const char* mark_name(char mark) {
  return mark == '.' ? "point" : "comma";
}

}  // namespace

MissingMarks::MissingMarks(const std::vector<std::string>& listed) : texts_(listed) {
  for (const std::string& text : listed) {
    if (const auto number = plain_number(text)) numbers_.push_back(*number);
  }
}

bool MissingMarks::search(std::string_view text) const {
  const auto same = [&](const std::string& mark) { return same_letters(text, mark); };
  if (std::ranges::any_of(texts_, same)) return true;
  if (numbers_.empty()) return false;
  auto number = plain_number(text);
  if (!number) number = read_number(text).with_comma;
  return contains(numbers_, number);
}

bool MissingMarks::covers(std::string_view text) const {
  if (text.size() > 1 && is_digit(text[0]) && (text[0] != '0' || text[1] != '0'))
    return lists(text);
  return !(has_digit(text) || has_other_digit(text)) || text == "#DIV/0!" ||
         text.starts_with("0000-00-00") || lists(text);
}

void MissingMarks::blank(std::span<double> values) const {
  for (const double mark : numbers_) {
    const double single = std::abs(mark) < 3e38 ? static_cast<float>(mark) : mark;
    std::ranges::replace_if(
        values, [&](double x) { return x == mark || x == single; }, kNoValue);
  }
}

void refuse_field(const Table& table, const RowCursor& record, int column,
                  std::string_view expected) {
  const std::string field = in_quotes(field_of(record, column));
  record.fail("{} is {}, which is not {}; correct it, or if it marks a gap add ‹missing={}›",
              in_quotes(table.header()[column]), field, expected,
              field.substr(1, field.size() - 2));
}

NumberColumn::NumberColumn(const Table& table, int column, const ReadOptions& options,
                           InputReport& report, Kind kind)
    : table_(&table), column_(column), kind_(kind), missing_(options.missing), report_(&report) {
  if (options.decimal.empty()) return;
  if (!is_one_of(options.decimal, {"point", ".", "comma", ","})) {
    throw refusal("‹decimal› is {}; it must be point or comma", in_quotes(options.decimal));
  }
  mark_ = is_one_of(options.decimal, {"point", "."}) ? '.' : ',';
}

double NumberColumn::read(const RowCursor& record) {
  const std::string_view text = field_of(record, column_);
  if (missing_.lists(text)) return kNoValue;
  if (kind_ > Kind::value) return read_angle(text, record);
  if (mark_ == '.' || !has_text(text, '.') || record.typed(column_)) {
    if (const auto number = plain_number(text)) return *number;
  }
  return read_unusual(text, record);
}

double NumberColumn::read_angle(std::string_view text, const RowCursor& record) const {
  const bool latitude = kind_ == Kind::latitude;
  auto degrees = plain_number(text);
  if (!degrees && missing_.covers(text)) return kNoValue;
  if (!degrees) degrees = read_degrees(text, latitude ? "NS" : "EW");
  if (!degrees || std::abs(*degrees) > (latitude ? 90 : 360)) {
    refuse_field(*table_, record, column_,
                 latitude ? "a latitude from -90 to 90 (projected places go in ‹coords›)"
                          : "a longitude from -180 to 360");
  }
  return latitude ? *degrees : wrap_longitude(*degrees);
}

double NumberColumn::read_unusual(std::string_view text, const RowCursor& record) {
  if (same_letters(text, "true")) return 1;
  if (same_letters(text, "false")) return 0;
  if (kind_ == Kind::value && is_one_of(text, {"-", "\u2013", "\u2014", "\u2212"}))
    return read_dash();
  if (missing_.covers(text)) return kNoValue;
  const NumberReadings readings = read_number(text);
  if (!readings.either()) refuse_field(*table_, record, column_, "a number");
  if (readings.with_point == readings.with_comma) return *readings.with_point;
  if (mark_ == 0) mark_ = mark_shown_by(readings);
  if (mark_ == 0) settle_mark(text, record);
  const auto number = mark_ == '.' ? readings.with_point : readings.with_comma;
  if (!number) {
    refuse_field(
        *table_, record, column_,
        fmt::format("a number with a decimal {}, as the column's others are (see ‹decimal›)",
                    mark_name(mark_)));
  }
  return *number;
}

/// Statistical offices write a dash for none. Counts that come down to 1 but never to 0 show that.
double NumberColumn::read_dash() {
  if (dash_) return *dash_;
  bool ones = false;
  bool counts = true;
  for (const auto row = table_->rows(); counts && row->next();) {
    const NumberReadings number = read_number(field_of(*row, column_));
    const auto positive = [](std::optional<double> x) { return x > 0 && *x == std::floor(*x); };
    if (missing_.lists(field_of(*row, column_)) || !number.either()) continue;
    ones = ones || number.with_point == 1;
    counts = positive(number.with_point) || positive(number.with_comma);
  }
  if (ones && counts) {
    report_->warnings.push_back(
        fmt::format("{} has ones but no zeros, so its dashes are read as zeros. If they mark gaps, "
                    "list them in ‹missing›.",
                    in_quotes(table_->header()[column_])));
  }
  return dash_.emplace(ones && counts ? 0 : kNoValue);
}

void NumberColumn::settle_mark(std::string_view text, const RowCursor& record) {
  std::vector<char> marks(table_->header().size());
  double largest_bare = 0;
  for (const auto other = table_->rows(); marks[column_] == 0 && other->next();) {
    for (int c = 0; c < std::min(std::ssize(marks), std::ssize(other->fields())); ++c) {
      const std::string_view field = other->fields()[c];
      if (marks[c] != 0 || missing_.lists(field)) continue;
      if (field.find_first_of(".,") != std::string_view::npos) {
        if (!other->typed(c)) marks[c] = mark_shown_by(read_number(field));
      } else if (c == column_) {
        largest_bare = std::max(largest_bare, std::abs(plain_number(field).value_or(0)));
      }
    }
  }
  mark_ = marks[column_];
  if (mark_ != 0) return;

  // Decimals of a fixed width would be written for 950 too, and those of a free width would vary.
  const bool grouped =
      largest_bare < 1000 && (largest_bare > 0 || suggests(table_->header()[column_], Hint::count));
  const bool has_comma = has_text(text, ',');
  const bool commas = std::ranges::count(marks, ',') > 0;
  const bool points = std::ranges::count(marks, '.') > 0 || (has_comma && grouped && !commas);
  const bool european = table_->source().delimiter() == ';';
  if (!has_comma && !commas && !grouped && (points || !european)) {
    mark_ = '.';
    return;
  }
  // Coordinates keep their points even in files whose other numbers have commas.
  if (points == commas || (points && (european || !has_comma))) {
    record.fail(
        "{} is {}, and nothing in the file shows whether that mark is decimal or groups thousands; "
        "add ‹decimal=point› or ‹decimal=comma›",
        in_quotes(table_->header()[column_]), in_quotes(text));
  }
  mark_ = points ? '.' : ',';
  report_->notes.push_back(
      fmt::format("{} is read with a decimal {}, like other columns; ‹decimal› changes that.",
                  in_quotes(table_->header()[column_]), mark_name(mark_)));
}

}  // namespace gpscan
