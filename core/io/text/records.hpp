#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "core/io/text/text_stream.hpp"

namespace gpscan {

/// Splits text into records and fields, as RFC 4180 does, with any delimiter and any kind of line
/// end. The delimiter ' ' stands for a run of spaces and tabs. Blank records are passed over.
class Records {
 public:
  Records(const Bytes& bytes, const std::string& encoding, char delimiter);

  /// Moves to the next record; false at the end. Throws InputError on broken quotes or past a
  /// limit.
  bool next();

  /// Unquoted and trimmed; valid until the next record.
  [[nodiscard]] std::span<const std::string_view> fields() const { return fields_; }

  /// Whether a line end follows the record, as it does not where a file was cut short.
  [[nodiscard]] bool terminated() const { return terminated_; }

  /// The line on which the record starts, from 1.
  [[nodiscard]] std::int64_t line() const { return line_; }

  [[nodiscard]] const std::string& guessed_encoding() const { return text_.guess(); }

  /// Throws InputError, with the file and the line before `cause`.
  [[noreturn]] void fail(std::string_view cause) const;

 private:
  bool split_record();
  const char* split_quoted(const char* quote);
  [[nodiscard]] const char* skip_padding(const char* at) const;
  [[nodiscard]] const char* field_end(const char* at) const;
  void collapse_doubled_quotes();
  void read_more();

  std::string name_;
  TextStream text_;
  char delimiter_;
  std::array<bool, 256> ends_field_{};
  std::string buffer_;  ///< Holds no zero byte, so the one after it stops every search.
  std::size_t position_ = 0;
  bool exhausted_ = false;
  std::vector<std::string_view> fields_;
  std::vector<std::size_t> with_doubled_quotes_;
  std::int64_t line_ = 0;
  std::int64_t next_line_ = 1;
  std::int64_t quoted_breaks_ = 0;
  bool terminated_ = true;
};

}  // namespace gpscan
