#include "scan/io/results/files.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <system_error>

#include "core/io/text/text_stream.hpp"
#include "gpscan/error.hpp"
#include "scan/io/results/descriptor.hpp"

namespace gpscan {
namespace {

std::filesystem::path temporary_beside(const std::filesystem::path& path) {
  return path.parent_path() / fmt::format(".gpscan-{}.partial", ::getpid());
}

/// Such as /dev/stdout or a named pipe, which must be written to and not replaced.
bool is_device_or_pipe(const std::filesystem::path& path) {
  std::error_code ignored;
  return std::filesystem::is_other(path, ignored);
}

/// A link is followed, so that it is not replaced by a file.
std::filesystem::path behind_links(const std::filesystem::path& path) {
  std::error_code error;
  const auto target = std::filesystem::canonical(path, error);
  return error ? path : target;
}

}  // namespace

std::string read_file(const std::filesystem::path& path) {
  const Descriptor file(path, O_RDONLY);
  std::string bytes;
  std::array<char, 1 << 16> buffer{};
  while (file.is_open()) {
    const ssize_t count = ::read(file.number(), buffer.data(), buffer.size());
    if (count == 0) return bytes;
    if (count < 0 && errno != EINTR) break;
    if (count > 0) bytes.append(buffer.data(), count);
  }
  const std::string cause = last_system_error();
  throw InputError(fmt::format("cannot read {}: {}", path.string(), cause));
}

std::string read_text(const std::filesystem::path& path) {
  const std::string raw = read_file(path);
  try {
    const Bytes bytes(path.string(), raw);
    TextStream stream(bytes, "");
    std::string text;
    while (stream.append_to(text)) {
    }
    return text;
  } catch (const InputError&) {
    return as_utf8(raw);
  }
}

void replace_file(const std::filesystem::path& path, std::string_view bytes) {
  if (is_device_or_pipe(path)) {
    const Descriptor device(path, O_WRONLY);
    if (device.is_open() && device.write(bytes)) return;
    const std::string cause = last_system_error();
    throw Error(fmt::format("cannot write {}: {}", path.string(), cause));
  }
  const auto target = behind_links(path);
  const auto temporary = temporary_beside(target);
  const Descriptor file(temporary, O_WRONLY | O_CREAT | O_TRUNC);
  if (file.is_open() && file.write(bytes) && ::fsync(file.number()) == 0 &&
      ::rename(temporary.c_str(), target.c_str()) == 0) {
    return;
  }
  const std::string cause = last_system_error();
  ::unlink(temporary.c_str());
  throw Error(fmt::format("cannot write {}: {}", path.string(), cause));
}

void require_distinct(const std::filesystem::path& output, const std::filesystem::path& input) {
  std::error_code ignored;
  if (!std::filesystem::equivalent(output, input, ignored)) return;
  throw InputError(fmt::format("{} is an input, and would be overwritten; choose another --out",
                               output.string()));
}

void require_writable(const std::filesystem::path& path) {
  if (is_device_or_pipe(path)) return;
  std::error_code error;
  if (!path.has_filename() || std::filesystem::is_directory(path, error)) {
    throw InputError(fmt::format("{} is a folder; give --out the name of a file", path.string()));
  }
  std::filesystem::create_directories(path.parent_path(), error);
  const auto temporary = temporary_beside(behind_links(path));
  if (!Descriptor(temporary, O_WRONLY | O_CREAT).is_open()) {
    const std::string cause = last_system_error();
    throw InputError(
        fmt::format("cannot write {}: {}; choose another --out", path.string(), cause));
  }
  ::unlink(temporary.c_str());
}

}  // namespace gpscan
