#pragma once

#include <string>
#include <vector>

#include "core/io/read.hpp"
#include "core/io/text/records.hpp"

namespace gpscan {

/// Delimited text whose delimiter and header are known. It can be read any number of times.
class Table {
 public:
  /// Finds the header: the early line that has most of the names in `options` and of the usual
  /// ones, or else the first that is as wide as the table. Throws InputError.
  Table(const Bytes& bytes, const ReadOptions& options);

  /// Fields between spaces, under the given names in place of a header.
  Table(const Bytes& bytes, const ReadOptions& options, std::vector<std::string> names);

  /// A reader whose next record is the first below the header.
  [[nodiscard]] Records records() const;

  [[nodiscard]] const std::string& name() const { return bytes_->name(); }
  [[nodiscard]] const std::vector<std::string>& header() const { return header_; }
  [[nodiscard]] char delimiter() const { return delimiter_; }
  /// The records above the header.
  [[nodiscard]] int titles() const { return std::max(0, skipped_ - 1); }

  /// The fields of a column in the first rows that have a digit in it.
  [[nodiscard]] std::vector<std::string> sample(int column) const;

  /// The column that the user means by `name`. Throws InputError that names `flag`.
  [[nodiscard]] int column(const std::string& name, std::string_view flag) const;

 private:
  const Bytes* bytes_;
  std::string encoding_;
  char delimiter_ = ' ';
  int skipped_ = 0;
  std::vector<std::string> header_;
};

}  // namespace gpscan
