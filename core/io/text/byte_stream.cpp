#include "core/io/text/byte_stream.hpp"

#include <zlib.h>

#include <new>

#include "core/io/refusal.hpp"

namespace gpscan {
namespace {

constexpr std::size_t kBlockBytes = std::size_t{1} << 16;

}  // namespace

void ByteStream::EndInflation::operator()(z_stream_s* stream) const {
  inflateEnd(stream);
  delete stream;
}

ByteStream::ByteStream(const Bytes& bytes) : bytes_(&bytes) {
  if (!bytes.holds("\x1f\x8b")) return;
  gzip_.reset(new z_stream{});
  if (inflateInit2(gzip_.get(), 16 + MAX_WBITS) != Z_OK) throw std::bad_alloc();
  packed_.resize(kBlockBytes);
}

bool ByteStream::append_to(std::string& target) {
  const std::size_t start = target.size();
  target.resize(start + kBlockBytes);
  const std::span<char> block(&target[start], kBlockBytes);
  const std::size_t size = gzip_ ? inflate_into(block) : bytes_->read(offset_, block);
  if (!gzip_) offset_ += size;
  target.resize(start + size);
  return size > 0;
}

std::size_t ByteStream::inflate_into(std::span<char> block) {
  gzip_->next_out = reinterpret_cast<Bytef*>(block.data());
  gzip_->avail_out = block.size();
  while (gzip_->avail_out > 0) {
    if (gzip_->avail_in == 0) {
      gzip_->next_in = reinterpret_cast<Bytef*>(packed_.data());
      gzip_->avail_in = bytes_->read(offset_, packed_);
      offset_ += gzip_->avail_in;
      if (gzip_->avail_in == 0 && !inside_member_) break;
    }
    if (!inside_member_ && *gzip_->next_in == 0) {  // Padding to a whole block, as on a tape.
      ++gzip_->next_in;
      --gzip_->avail_in;
      continue;
    }
    const int status = inflate(gzip_.get(), Z_NO_FLUSH);
    if (status != Z_OK && status != Z_STREAM_END) {
      throw refusal("{}: the gzip data are {}; get a new copy of the file", bytes_->name(),
                    status == Z_BUF_ERROR ? "cut short" : "corrupt");
    }
    inside_member_ = status != Z_STREAM_END;
    if (!inside_member_) inflateReset(gzip_.get());  // Files joined by cat have several members.
  }
  return block.size() - gzip_->avail_out;
}

}  // namespace gpscan
