#include "core/io/gdal/workbook_part.hpp"

#include <utility>

#include "core/io/text/strings.hpp"

namespace gpscan {

bool WorkbookPart::matters(std::string_view name) {
  return (name.starts_with("xl/worksheets/") && name.ends_with(".xml")) ||
         is_one_of(name, {"xl/workbook.xml", "xl/sharedStrings.xml", "xl/styles.xml"});
}

std::string WorkbookPart::respelled(std::string_view block) {
  constexpr std::size_t kLongestTag = 4096;
  std::string xml = std::exchange(unfinished_tag_, "").append(block);
  if (const std::size_t last = xml.rfind('<');
      !block.empty() && last != std::string::npos && xml.size() - last < kLongestTag) {
    unfinished_tag_ = xml.substr(last);
    xml.resize(last);
  }
  find_prefix(xml);
  if (!prefix_.empty()) {
    replace_all(xml, "<" + prefix_, "<");
    replace_all(xml, "</" + prefix_, "</");
  }
  number_rows(xml);
  replace_all(xml, R"( t="d")", R"( t="inlineStr")");
  for (const char* mark : {"date1904=\"1", "date1904=\"t", "date1904='1", "date1904='t"})
    dates_from_1904_ = dates_from_1904_ || xml.find(mark) != std::string::npos;
  return xml;
}

void WorkbookPart::find_prefix(std::string_view xml) {
  for (std::size_t at = 0; !root_seen_ && (at = xml.find('<', at)) != std::string_view::npos;) {
    if (++at == xml.size() || !is_letter(xml[at])) continue;
    root_seen_ = true;
    const std::size_t end = xml.find_first_of(": \t\r\n/>", at);
    if (end != std::string_view::npos && xml[end] == ':') prefix_ = xml.substr(at, end + 1 - at);
  }
}

void WorkbookPart::number_rows(std::string& xml) {
  constexpr std::string_view kRow = "<row";
  std::string numbered;
  std::size_t done = 0;
  for (std::size_t at = 0; (at = xml.find(kRow, at)) != std::string::npos;) {
    at += kRow.size();
    const auto attributes = std::string_view(xml).substr(at, xml.find_first_of("<>", at) - at);
    if (!attributes.empty() && attributes[0] != ' ' && attributes[0] != '/') continue;
    ++rows_;
    if (attributes.find(" r=") != std::string_view::npos) continue;
    numbered.append(xml, done, at - done).append(" r=\"" + std::to_string(rows_) + '"');
    done = at;
  }
  if (done == 0) return;
  xml = numbered.append(xml, done);
  changed_ = true;
}

void WorkbookPart::replace_all(std::string& xml, std::string_view old, std::string_view fresh) {
  std::string replaced;
  std::size_t done = 0;
  for (std::size_t at = 0; (at = xml.find(old, done)) != std::string::npos; done = at + old.size())
    replaced.append(xml, done, at - done).append(fresh);
  if (done == 0) return;
  xml = replaced.append(xml, done);
  changed_ = true;
}

}  // namespace gpscan
