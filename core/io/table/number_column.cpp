#include "core/io/table/number_column.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "core/io/selection.hpp"
#include "core/io/text/numbers.hpp"
#include "core/io/text/strings.hpp"
#include "gpscan/error.hpp"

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
  if (std::any_of(texts_.begin(), texts_.end(), same)) return true;
  if (numbers_.empty()) return false;
  auto number = plain_number(text);
  if (!number) number = read_number(text).with_comma;
  return std::find(numbers_.begin(), numbers_.end(), number) != numbers_.end();
}

bool MissingMarks::covers(std::string_view text) const {
  return !(has_digit(text) || has_other_digit(text)) || text == "#DIV/0!" ||
         text.starts_with("0000-00-00") || lists(text);
}

void MissingMarks::blank(std::span<double> values) const {
  for (const double mark : numbers_) {
    const double single = std::abs(mark) < 3e38 ? static_cast<float>(mark) : mark;
    std::replace_if(
        values.begin(), values.end(), [&](double x) { return x == mark || x == single; }, kNoValue);
  }
}

void refuse_field(const Table& table, const RowCursor& record, int column,
                  std::string_view expected) {
  const std::string field = in_quotes(field_of(record, column));
  record.fail(fmt::format(
      "{} is {}, which is not {}; correct it, or if it marks a gap add ‹missing={}›",
      in_quotes(table.header()[column]), field, expected, field.substr(1, field.size() - 2)));
}

NumberColumn::NumberColumn(const Table& table, int column, const ReadOptions& options,
                           InputReport& report, Kind kind)
    : table_(&table),
      column_(column),
      kind_(kind),
      typed_(table.source().delimiter() == 0),
      missing_(options.missing),
      report_(&report) {
  if (options.decimal.empty()) return;
  if (!is_one_of(options.decimal, {"point", ".", "comma", ","})) {
    throw InputError(
        fmt::format("‹decimal› is {}; it must be point or comma", in_quotes(options.decimal)));
  }
  mark_ = is_one_of(options.decimal, {"point", "."}) ? '.' : ',';
}

double NumberColumn::read(const RowCursor& record) {
  const std::string_view text = field_of(record, column_);
  if (missing_.lists(text)) return kNoValue;
  if (kind_ != Kind::number) return read_angle(text, record);
  if (mark_ == '.' || typed_ || text.find('.') == std::string_view::npos) {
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
  if (missing_.covers(text)) return kNoValue;
  const NumberReadings readings = read_number(text);
  if (!readings.with_point && !readings.with_comma)
    refuse_field(*table_, record, column_, "a number");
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

void NumberColumn::settle_mark(std::string_view text, const RowCursor& record) {
  const auto shown = [](std::string_view field) {
    return field.find_first_of(".,") == std::string_view::npos ? '\0'
                                                               : mark_shown_by(read_number(field));
  };
  std::vector<char> marks(table_->header().size());
  for (const auto other = table_->rows(); marks[column_] == 0 && other->next();) {
    for (int c = 0; c < std::min(std::ssize(marks), std::ssize(other->fields())); ++c) {
      if (marks[c] == 0 && !missing_.lists(other->fields()[c]))
        marks[c] = shown(other->fields()[c]);
    }
  }
  mark_ = marks[column_];
  if (mark_ != 0) return;

  const bool points = std::find(marks.begin(), marks.end(), '.') != marks.end();
  const bool commas = std::find(marks.begin(), marks.end(), ',') != marks.end();
  const bool has_comma = text.find(',') != std::string_view::npos;
  const bool european = table_->source().delimiter() == ';';
  if (!has_comma && !commas && (points || !european)) {
    mark_ = '.';
    return;
  }
  // Coordinates keep their points even in files whose other numbers have commas.
  if (points == commas || (points && european)) {
    record.fail(
        fmt::format("{} is {}, and nothing in the file shows whether that mark is decimal or "
                    "groups thousands; add ‹decimal=point› or ‹decimal=comma›",
                    in_quotes(table_->header()[column_]), in_quotes(text)));
  }
  mark_ = points ? '.' : ',';
  report_->notes.push_back(
      fmt::format("{} is read with a decimal {}, like other columns; ‹decimal› changes that.",
                  in_quotes(table_->header()[column_]), mark_name(mark_)));
}

}  // namespace gpscan
