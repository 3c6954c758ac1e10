#include "core/io/text/bytes.hpp"

#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstdlib>
#include <system_error>
#include <utility>

#include "core/io/descriptor.hpp"
#include "core/io/refusal.hpp"
#include "core/io/text/strings.hpp"

namespace gpscan {
namespace {

constexpr std::size_t kBytesInMemory = std::size_t{8} << 20;

Bytes drain(std::FILE* pipe, const std::string& name) {
  Bytes bytes(name);
  std::string block(std::size_t{1} << 16, '\0');
  while (const std::size_t size = std::fread(block.data(), 1, block.size(), pipe)) {
    bytes.append({block.data(), size});
  }
  if (std::ferror(pipe) != 0) throw InputError(cannot("read", name));
  return bytes;
}

}  // namespace

Bytes::Bytes(std::string name, std::string_view content) : name_(std::move(name)), tail_(content) {}

Bytes Bytes::open(const std::filesystem::path& path) {
  if (path == "-") return drain(stdin, "standard input");
  Bytes bytes(path.string());
  bytes.file_.reset(std::fopen(path.c_str(), "rbe"));
  if (!bytes.file_ && has_text(bytes.name_, "://")) {
    throw refusal("{} is a URL, and only local files are read; download it first", bytes.name_);
  }
  struct stat status {};
  if (!bytes.file_ || fstat(fileno(bytes.file_.get()), &status) != 0)
    throw InputError(cannot("read", bytes.name_));
  if (S_ISCHR(status.st_mode) || S_ISBLK(status.st_mode)) {
    throw refusal("{} is a device; name a file, or - for standard input", bytes.name_);
  }
  if (!S_ISREG(status.st_mode)) return drain(bytes.file_.get(), bytes.name_);
  bytes.file_size_ = status.st_size;
  return bytes;
}

void Bytes::append(std::string_view content) {
  tail_ += content;
  if (tail_.size() >= kBytesInMemory) spill();
}

void Bytes::spill() {
  const char* chosen = std::getenv("TMPDIR");
  const std::string folder = chosen != nullptr && *chosen != '\0' ? chosen : "/tmp";
  if (!file_) {
    std::string path = folder + "/gpscan-XXXXXX";
    if (const int descriptor = mkstemp(path.data()); descriptor >= 0) {
      unlink(path.c_str());
      file_.reset(fdopen(descriptor, "w+b"));
    }
  }
  if (!file_ || std::fwrite(tail_.data(), 1, tail_.size(), file_.get()) != tail_.size() ||
      std::fflush(file_.get()) != 0) {
    throw Error(fmt::format("cannot write a temporary file in {}: {}; set TMPDIR to another folder",
                            folder, last_system_error()));
  }
  file_size_ += tail_.size();
  tail_.clear();
}

std::size_t Bytes::read(std::uint64_t offset, std::span<char> buffer) const {
  std::size_t done = 0;
  while (done < buffer.size() && offset < file_size_) {
    const std::size_t wanted = std::min<std::uint64_t>(buffer.size() - done, file_size_ - offset);
    const ssize_t size =
        pread(fileno(file_.get()), &buffer[done], wanted, static_cast<off_t>(offset));
    if (size < 0 && errno == EINTR) continue;
    if (size < 0) throw InputError(cannot("read", name_));
    if (size == 0) throw refusal("{} shrank while it was being read", name_);
    done += size;
    offset += size;
  }
  if (offset < file_size_ || offset - file_size_ >= tail_.size()) return done;
  return done + tail_.copy(buffer.data() + done, buffer.size() - done, offset - file_size_);
}

bool Bytes::holds(std::string_view content, std::uint64_t offset) const {
  std::string found(content.size(), '\0');
  return read(offset, found) == content.size() && found == content;
}

MappedBytes::MappedBytes(const Bytes& bytes, std::size_t padding)
    : start_(nullptr, {bytes.size() + padding}) {
  const std::size_t size = start_.get_deleter().size;
  if (size == 0) return;
  constexpr int kAccess = PROT_READ | PROT_WRITE;
  constexpr int kPrivate = MAP_PRIVATE | MAP_NORESERVE;
  void* start = mmap(nullptr, size, kAccess, kPrivate | MAP_ANONYMOUS, -1, 0);
  if (start == MAP_FAILED)
    throw InputError("does not fit in the memory allowed; save a part of it");
  start_.reset(static_cast<char*>(start));
  if (bytes.file_size_ > 0 && mmap(start, bytes.file_size_, kAccess, kPrivate | MAP_FIXED,
                                   fileno(bytes.file_.get()), 0) == MAP_FAILED)
    throw InputError("cannot be mapped into memory; copy it to a local disk");
  std::ranges::copy(bytes.tail_, start_.get() + bytes.file_size_);
}

void MappedBytes::Unmap::operator()(char* start) const {
  munmap(start, size);
}

}  // namespace gpscan
