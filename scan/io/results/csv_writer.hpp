#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <utility>

namespace gpscan {

/// Builds the text of a CSV file by RFC 4180, with LF line ends.
class CsvWriter {
 public:
  /// Text that a spreadsheet would run as a formula gets an apostrophe before it.
  CsvWriter& text(std::string_view value);

  /// The shortest digits that read back as the same number. Nothing, or NaN, is an empty cell.
  CsvWriter& number(std::optional<double> value);

  CsvWriter& integer(std::int64_t value);

  void end_row();

  [[nodiscard]] std::string finish() { return std::move(csv_); }

 private:
  std::string csv_;
};

}  // namespace gpscan
