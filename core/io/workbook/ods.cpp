// The cells of an OpenDocument spreadsheet (OpenDocument 1.3, part 3, chapter 9).
#include <cmath>
#include <utility>

#include "core/io/text/dates.hpp"
#include "core/io/text/numbers.hpp"
#include "core/io/text/strings.hpp"
#include "core/io/workbook/workbook.hpp"
#include "core/io/workbook/xml.hpp"

namespace gpscan {
namespace {

/// PT14H30M00S, as a time of day; anything else as it is.
StoredField duration_cell(std::string_view written) {
  std::string_view rest = written;
  double seconds = take_prefix(rest, "PT") ? 0 : NAN;
  for (const auto& [unit, size] : {std::pair('H', 3600), std::pair('M', 60), std::pair('S', 1)}) {
    const std::size_t end = rest.find(unit);
    if (end == std::string_view::npos) continue;
    seconds += size * plain_number(rest.substr(0, end)).value_or(NAN);
    rest.remove_prefix(end + 1);
  }
  return std::isfinite(seconds) ? clock_cell(seconds) : StoredField{std::string(written)};
}

/// Empty if the cell's value is the text that it shows.
StoredField stated_value(const XmlElement& cell) {
  const std::string_view type = cell["value-type"];
  if (is_one_of(type, {"float", "percentage", "currency"})) return number_cell(cell["value"]);
  if (type == "time") return duration_cell(cell["time-value"]);
  if (type != "date")
    return {std::string(cell[type == "boolean" ? "boolean-value" : "string-value"])};
  const auto date = read_date(cell["date-value"]);
  const auto seconds = date && date->offset == 0 ? date->seconds(DateOrder::ymd) : std::nullopt;
  return seconds ? date_cell(*seconds) : StoredField{std::string(cell["date-value"])};
}

}  // namespace

void read_ods(ZipArchive& zip, Sheets& sheets) {
  std::int64_t row = 1;
  std::int64_t rows = 0;
  std::size_t column = 0;
  std::size_t columns = 0;
  StoredField value;
  std::string text;
  XmlVisitor visitor;
  visitor.open = [&](const XmlElement& element) {
    const std::string_view name = element.name;
    if (visitor.text != nullptr) {  // Within a paragraph.
      if (is_one_of(name, {"s", "tab", "line-break"})) text += ' ';
      return is_one_of(name, {"span", "a", "ruby", "ruby-base", "sheet-name", "date", "title"});
    }
    if (name == "p") {
      if (!text.empty()) text += '\n';
      visitor.text = &text;
    } else if (name == "table-cell" || name == "covered-table-cell") {
      columns = element.count("number-columns-repeated", 1);
      column += columns;
      value = stated_value(element);
      text.clear();
      return name == "table-cell";  // A merged cell hides those that it covers.
    } else if (name == "table-row") {
      rows = element.count("number-rows-repeated", 1);
      column = 0;
    } else if (name == "table") {
      row = 1;
      return sheets.open(std::string(element["name"]));
    }
    return is_one_of(name, {"p", "table-row", "table-rows", "table-row-group", "table-header-rows",
                            "spreadsheet", "body", "document-content"});
  };
  visitor.close = [&](std::string_view name) {
    if (name == "p") visitor.text = nullptr;
    if (name == "table-row") sheets.end_row(std::exchange(row, row + rows), rows);
    if (name != "table-cell") return;
    // A formula that fails has the value 0.
    const bool failed = value.text == "0" && (text.starts_with('#') || text.starts_with("Err:"));
    sheets.set(column - columns, value.text.empty() || failed ? StoredField{text} : value, columns);
  };
  visit_xml(zip, "content.xml", visitor);
}

}  // namespace gpscan
