#include "core/io/text/records.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cstring>

#include "core/io/limits.hpp"
#include "core/io/text/strings.hpp"

namespace gpscan {

Records::Records(const Bytes& bytes, const std::string& encoding, char delimiter)
    : RowCursor(bytes.name()), text_(bytes, encoding), delimiter_(delimiter) {
  for (const char c : {delimiter, delimiter == ' ' ? '\t' : delimiter, '\r', '\n', '\0'}) {
    ends_field_[static_cast<unsigned char>(c)] = true;
  }
}

std::string Records::position() const {
  return fmt::format("line {}", line_);
}

bool Records::next() {
  while (position_ < buffer_.size() || !exhausted_) {
    line_ = next_line_;
    if (!split_record()) {
      read_more();
      continue;
    }
    next_line_ += 1 + quoted_breaks_;
    collapse_doubled_quotes();
    if (!std::ranges::all_of(fields_, std::ranges::empty)) {
      return true;
    }
  }
  return false;
}

/// At least doubles the unfinished record, so that splitting it again costs linear time in all.
void Records::read_more() {
  buffer_.erase(0, position_);
  position_ = 0;
  if (buffer_.size() > kMaxLineBytes) {
    fail("the line is longer than the limit of {} MB; is a closing quote missing?",
         kMaxLineBytes >> 20);
  }
  const std::size_t wanted = std::min(2 * buffer_.size(), kMaxLineBytes);
  while (!exhausted_ && buffer_.size() <= wanted) exhausted_ = !text_.append_to(buffer_);
}

const char* Records::skip_padding(const char* at) const {
  while (*at == ' ' || (*at == '\t' && delimiter_ != '\t')) ++at;
  return at;
}

const char* Records::field_end(const char* at) const {
  while (!ends_field_[static_cast<unsigned char>(*at)]) ++at;
  return at;
}

/// Returns false if the buffer ends before the record is known to.
bool Records::split_record() {
  fields_.clear();
  with_doubled_quotes_.clear();
  quoted_breaks_ = 0;
  const char* at = buffer_.c_str() + position_;
  for (;; ++at) {
    at = skip_padding(at);
    if (*at == '"') {
      at = split_quoted(at);
      if (at == nullptr) return false;
    } else {
      const char* start = at;
      at = field_end(at);
      const std::string_view field(start, at);
      if (at > start || delimiter_ != ' ')
        fields_.push_back(has_visible_ends(field) ? field : trim(field));
    }
    if (fields_.size() > kMaxColumns) {
      fail("there are more columns than the limit of {}", kMaxColumns);
    }
    if (*at == '\n' || *at == '\r' || *at == '\0') break;
  }
  if (!exhausted_ && (*at == '\0' || (*at == '\r' && at[1] == '\0'))) return false;
  terminated_ = *at != '\0';
  if (*at == '\r') ++at;
  if (*at == '\n') ++at;
  position_ = at - buffer_.c_str();
  return true;
}

/// Adds the field that starts at `quote` and returns its end, or null if more text is needed.
const char* Records::split_quoted(const char* quote) {
  const char* close = std::strchr(quote + 1, '"');
  bool doubled = false;
  for (; close != nullptr && close[1] == '"'; doubled = true) close = std::strchr(close + 2, '"');
  if (close == nullptr) {
    if (exhausted_) fail("a quote opens here and never closes; is the file cut short?");
    return nullptr;
  }
  const std::string_view inside(quote + 1, close);
  const auto breaks = std::ranges::count(inside, '\n');
  const char* after = delimiter_ == ' ' ? close + 1 : skip_padding(close + 1);
  const char* end = field_end(after);
  if (trim({after, end}).empty()) {
    if (doubled) with_doubled_quotes_.push_back(fields_.size());
    fields_.push_back(trim(inside));
    quoted_breaks_ += breaks;
    return end;
  }
  // Text goes on after the quotes, as in "Big Dig" tunnel, so they are part of it.
  if (inside.find_first_of("\r\n") != std::string_view::npos) {
    fail("a quote opens here and swallows the lines after it; close it, or write it twice");
  }
  fields_.push_back(trim({quote, end}));
  return end;
}

void Records::collapse_doubled_quotes() {
  for (const std::size_t index : with_doubled_quotes_) {
    const std::string_view field = fields_[index];
    char* const start = buffer_.data() + (field.data() - buffer_.data());
    char* end = start;
    for (std::size_t i = 0; i < field.size(); ++i) {
      *end = field[i];
      if (*end++ == '"') ++i;
    }
    fields_[index] = {start, end};
  }
}

}  // namespace gpscan
