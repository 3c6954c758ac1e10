#pragma once

#include <cstdint>
#include <memory>
#include <string>

#include "core/io/text/bytes.hpp"

struct z_stream_s;

namespace gpscan {

/// Reads bytes from the start, a block at a time, and inflates them if they are gzip.
class ByteStream {
 public:
  explicit ByteStream(const Bytes& bytes);

  /// Appends the next block. Returns false at the end. Throws InputError if gzip data are damaged.
  bool append_to(std::string& target);

 private:
  struct EndInflation {
    void operator()(z_stream_s* stream) const;
  };

  std::size_t inflate_into(std::span<char> block);

  const Bytes* bytes_;
  std::uint64_t offset_ = 0;
  std::unique_ptr<z_stream_s, EndInflation> gzip_;
  std::string packed_;
  bool inside_member_ = false;
};

}  // namespace gpscan
