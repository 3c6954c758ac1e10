#pragma once

#include <string>
#include <string_view>

namespace gpscan {

/// One XML file of an .xlsx workbook, seen in blocks, and spelled again as GDAL expects. GDAL 3.6
/// finds no cells in a sheet whose tags have a prefix, as .NET writes them, refuses a row that
/// has no number, and takes a date of
/// Strict Open XML, t="d", for the day whose number is the year.
class WorkbookPart {
 public:
  /// Whether a file of the archive holds cells, their texts or their styles, or lists the sheets.
  static bool matters(std::string_view name);

  /// The next block as GDAL should get it. An empty block marks the end, and gives what is left.
  std::string respelled(std::string_view block);

  [[nodiscard]] bool changed() const { return changed_; }
  [[nodiscard]] bool dates_from_1904() const { return dates_from_1904_; }

 private:
  void find_prefix(std::string_view xml);
  void number_rows(std::string& xml);
  void replace_all(std::string& xml, std::string_view old, std::string_view fresh);

  std::string unfinished_tag_;
  std::string prefix_;  ///< Of the root, with its colon.
  std::size_t rows_ = 0;
  bool root_seen_ = false;
  bool changed_ = false;
  bool dates_from_1904_ = false;
};

}  // namespace gpscan
