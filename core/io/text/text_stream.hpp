#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <string_view>

#include "core/io/text/byte_stream.hpp"

namespace gpscan {

/// Reads text in `encoding`, or without one in UTF-8, as valid UTF-8, a block at a time.
class TextStream {
 public:
  TextStream(const Bytes& bytes, std::string encoding);

  /// Appends the next block. Returns false at the end. Throws InputError if the file is not such
  /// text.
  bool append_to(std::string& target);

 private:
  /// Moves whole characters from `pending_`, up to the first that is not valid.
  void decode(std::string& target, bool last);
  [[nodiscard]] std::int64_t faulty_line() const;

  const Bytes* bytes_;
  ByteStream stream_;
  std::string encoding_;
  std::shared_ptr<void> converter_;
  std::string pending_;  ///< Read but not yet decoded.
  bool started_ = false;
};

/// A text from a format that ought to hold UTF-8, so `encoding` serves only if it does not. Throws
/// InputError, with a cause that follows a file's name.
std::string decoded(std::string_view text, const std::string& encoding);

}  // namespace gpscan
