// The cells of Office Open XML (ECMA-376, part 1, chapter 18).
#include <algorithm>
#include <map>
#include <tuple>
#include <utility>

#include "core/io/limits.hpp"
#include "core/io/text/dates.hpp"
#include "core/io/text/numbers.hpp"
#include "core/io/text/strings.hpp"
#include "core/io/workbook/workbook.hpp"
#include "core/io/workbook/xml.hpp"
#include "gpscan/error.hpp"

namespace gpscan {
namespace {

/// Only its format says that a number counts days.
enum class CellStyle : std::uint8_t { number, date, duration };

CellStyle built_in_style(std::int64_t id) {
  if (id == 46) return CellStyle::duration;
  const bool date = (id >= 14 && id <= 22) || (id >= 27 && id <= 36) ||
                    (id >= 45 && id <= 58 && id != 48 && id != 49) || (id >= 71 && id <= 81);
  return date ? CellStyle::date : CellStyle::number;
}

CellStyle style_of_code(const std::string& code) {
  for (std::size_t at = 0; at < code.size() && code[at] != ';'; ++at) {
    const char c = code[at];
    if (c == '\\' || c == '_' || c == '*') ++at;
    if (c == 'd' || c == 'm' || c == 'y' || c == 'h' || c == 's') return CellStyle::date;
    if (c != '"' && c != '[') continue;
    const std::size_t end = std::min(code.find(c == '[' ? ']' : c, at + 1), code.size());
    if (c == '[' && code.find_first_not_of("hms", at + 1) == end) return CellStyle::duration;
    at = end;
  }
  return CellStyle::number;
}

/// Control characters are written as _x000D_.
std::string without_escapes(std::string text) {
  for (std::size_t at = 0; (at = text.find("_x000", at)) != std::string::npos; ++at) {
    if (at + 6 < text.size() && text[at + 6] == '_') std::fill_n(&text[at], 7, ' ');
  }
  return text;
}

class XlsxReader {
 public:
  XlsxReader(ZipArchive& zip, Sheets& sheets) : zip_(zip), sheets_(sheets) {}

  void read() {
    std::map<std::string, std::string, std::less<>> parts;
    const auto follow = [&](const XmlElement& link) {
      const auto path = std::filesystem::path("/xl") / link["Target"];
      const std::string part = path.lexically_normal().relative_path();
      if (link["Type"].ends_with("/worksheet")) parts.emplace(link["Id"], part);
      if (link["Type"].ends_with("/styles") && zip_.has(part)) read_styles(part);
      if (link["Type"].ends_with("/sharedStrings") && zip_.has(part)) read_strings(part);
      return true;
    };
    visit_xml(zip_, "xl/_rels/workbook.xml.rels", {follow});
    const auto take = [&](const XmlElement& element) {
      from_1904_ = from_1904_ || is_one_of(element["date1904"], {"1", "true"});
      const auto part = element.name == "sheet" ? parts.find(element["id"]) : parts.end();
      if (part != parts.end() && sheets_.open(std::string(element["name"])))
        read_sheet(part->second);
      return true;
    };
    visit_xml(zip_, "xl/workbook.xml", {take});
  }

 private:
  void read_styles(const std::string& part) {
    std::map<std::int64_t, CellStyle> custom;
    const auto take = [&](const XmlElement& element) {
      const std::int64_t id = element.count("numFmtId", 0);
      if (element.name == "numFmt") custom[id] = style_of_code(lower_case(element["formatCode"]));
      if (element.name == "xf")
        styles_.push_back(custom.contains(id) ? custom[id] : built_in_style(id));
      return is_one_of(element.name, {"styleSheet", "numFmts", "cellXfs"});
    };
    visit_xml(zip_, part, {take});
  }

  void read_strings(const std::string& part) {
    std::string text;
    XmlVisitor visitor = {[&](const XmlElement& element) {
      if (element.name == "t") visitor.text = &text;
      return element.name != "rPh";  // A guide to the pronunciation.
    }};
    visitor.close = [&](std::string_view name) {
      visitor.text = nullptr;
      if (name == "si")
        ends_.push_back((strings_ += without_escapes(std::exchange(text, ""))).size());
    };
    visit_xml(zip_, part, visitor);
  }

  void read_sheet(const std::string& part) {
    std::int64_t row = 0;
    std::size_t column = 0;  // From 1.
    std::string type;
    std::string text;
    std::size_t style = 0;
    bool formula = false;
    XmlVisitor visitor = {[&](const XmlElement& element) {
      if (element.name == "row") std::tie(row, column) = std::pair(element.count("r", row + 1), 0);
      if (element.name == "c") {
        column = element["r"].empty() ? column + 1 : column_of(element["r"]);
        type = element["t"];
        style = element.count("s", 0);
        formula = false;
        text.clear();
      }
      if (element.name == "v" && !text.empty()) return false;  // An inline text comes first.
      if (element.name == "is") text.clear();
      formula = formula || element.name == "f";
      if (element.name == "v" || element.name == "t") visitor.text = &text;
      return is_one_of(element.name, {"v", "c", "row", "t", "is", "r", "sheetData", "worksheet"});
    }};
    visitor.close = [&](std::string_view name) {
      visitor.text = nullptr;
      if (name == "row") sheets_.end_row(row);
      if (name == "c" && !text.empty()) sheets_.set(column - 1, cell(type, style, text));
      if (name == "c" && text.empty() && formula && type != "str")
        sheets_.warn(
            " has formulas without a saved result, which are gaps. A spreadsheet saves them.");
    };
    visit_xml(zip_, part, visitor);
  }

  /// 28 for AB7.
  static std::size_t column_of(std::string_view place) {
    std::size_t column = 0;
    for (std::size_t i = 0; i < place.size() && is_letter(place[i]) && column <= kMaxColumns; ++i)
      column = 26 * column + (place[i] & 0x1f);
    return std::max<std::size_t>(column, 1);
  }

  [[nodiscard]] StoredField cell(std::string_view type, std::size_t style,
                                 const std::string& text) const {
    if (type == "b") return {text == "0" || text == "false" ? "false" : "true"};
    if (type == "s") {
      const double index = plain_number(trim(text)).value_or(-1);
      if (index < 0 || index >= static_cast<double>(ends_.size() - 1))
        throw InputError("is damaged, as a cell has a text that it lacks; save it anew");
      const auto at = static_cast<std::size_t>(index);
      return {strings_.substr(ends_[at], ends_[at + 1] - ends_[at])};
    }
    if (!type.empty() && type != "n") return {without_escapes(text)};
    const bool counts_days = style < styles_.size() && styles_[style] != CellStyle::number;
    const auto days = counts_days ? plain_number(text) : std::nullopt;
    if (!days) return number_cell(text);
    if (*days < 1 || styles_[style] == CellStyle::duration)
      return clock_cell(*days * kSecondsPerDay);
    // The count from 1900 includes a 29 February, which that year lacked.
    const double seconds = kSecondsPerDay * (*days - (from_1904_   ? 24107
                                                      : *days < 61 ? 25568
                                                                   : 25569));
    return is_in_calendar(seconds) ? date_cell(seconds) : number_cell(text);
  }

  ZipArchive& zip_;
  Sheets& sheets_;
  bool from_1904_ = false;
  std::vector<CellStyle> styles_;
  std::string strings_;
  std::vector<std::uint32_t> ends_ = {0};  ///< Of each shared text, after the start of the first.
};

}  // namespace

void read_xlsx(ZipArchive& zip, Sheets& sheets) {
  XlsxReader(zip, sheets).read();
}

}  // namespace gpscan
