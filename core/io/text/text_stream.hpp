#pragma once

#include <memory>
#include <string>
#include <string_view>

#include "core/io/text/byte_stream.hpp"

namespace gpscan {

/// Reads a file as valid UTF-8, a block at a time.
///
/// A byte-order mark decides the encoding, then `encoding`, then the zero bytes of UTF-16. Other
/// text is taken for UTF-8 until a byte proves otherwise; the code page is then guessed from the
/// words of the whole file.
class TextStream {
 public:
  TextStream(const Bytes& bytes, const std::string& encoding);

  /// Appends the next block. Returns false at the end. Throws InputError if the file is not text.
  bool append_to(std::string& target);

  /// The code page that had to be guessed so far, if any.
  [[nodiscard]] const std::string& guess() const { return guess_; }

 private:
  struct CloseConverter {
    void operator()(void* converter) const;
  };

  bool open_converter(const std::string& encoding);
  void convert(std::string& target, bool last);
  void pass_utf8(std::string& target, bool last);

  const Bytes* bytes_;
  ByteStream stream_;
  std::string pending_;  ///< Read but not yet decoded.
  std::string encoding_;
  std::string guess_;
  std::unique_ptr<void, CloseConverter> converter_;
};

/// `text` with each byte that is not UTF-8 read as windows-1252.
std::string as_utf8(std::string_view text);

}  // namespace gpscan
