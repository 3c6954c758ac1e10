#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <vector>

#include "core/io/row_source.hpp"
#include "core/io/text/text_stream.hpp"

namespace gpscan {

/// Splits text into records and fields, as RFC 4180 does, with any delimiter and any kind of line
/// end. The delimiter ' ' stands for a run of spaces and tabs. Blank records are passed over.
class Records final : public RowCursor {
 public:
  Records(const Bytes& bytes, const std::string& encoding, char delimiter);

  /// Throws InputError on broken quotes or past a limit.
  bool next() override;

  /// The line on which the record starts, from 1.
  [[nodiscard]] std::int64_t line() const { return line_; }

  [[nodiscard]] std::string position() const override;
  [[nodiscard]] bool terminated() const override { return terminated_; }

 private:
  bool split_record();
  const char* split_quoted(const char* quote);
  [[nodiscard]] const char* skip_padding(const char* at) const;
  [[nodiscard]] const char* field_end(const char* at) const;
  void collapse_doubled_quotes();
  void read_more();

  TextStream text_;
  char delimiter_;
  std::array<bool, 256> ends_field_{};
  std::string buffer_;  ///< Holds no zero byte, so the one after it stops every search.
  std::size_t position_ = 0;
  bool exhausted_ = false;
  std::vector<std::size_t> with_doubled_quotes_;
  std::int64_t line_ = 0;
  std::int64_t next_line_ = 1;
  std::int64_t quoted_breaks_ = 0;
  bool terminated_ = true;
};

}  // namespace gpscan
