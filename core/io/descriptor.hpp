#pragma once

#include <fcntl.h>
#include <unistd.h>

#include <cerrno>
#include <filesystem>
#include <string>
#include <string_view>
#include <system_error>

namespace gpscan {

/// An open file. The standard streams offer neither fsync nor locks.
class Descriptor {
 public:
  Descriptor(const std::filesystem::path& path, int flags)
      : number_(::open(path.c_str(), flags | O_CLOEXEC, 0666)) {}
  ~Descriptor() {
    if (is_open()) ::close(number_);
  }
  Descriptor(const Descriptor&) = delete;
  Descriptor& operator=(const Descriptor&) = delete;

  [[nodiscard]] bool is_open() const { return number_ >= 0; }
  [[nodiscard]] int number() const { return number_; }

  /// Writes all of `bytes`, or returns false with the cause in errno.
  [[nodiscard]] bool write(std::string_view bytes) const {
    while (!bytes.empty()) {
      const ssize_t count = ::write(number_, bytes.data(), bytes.size());
      if (count < 0 && errno != EINTR) return false;
      if (count > 0) bytes.remove_prefix(count);
    }
    return true;
  }

 private:
  int number_;
};

inline std::string last_system_error() {
  return std::generic_category().message(errno);
}

/// "cannot write PATH: CAUSE", with the cause from errno.
inline std::string cannot(const char* verb, const std::filesystem::path& path) {
  const std::string cause = last_system_error();
  return std::string("cannot ") + verb + ' ' + path.string() + ": " + cause;
}

}  // namespace gpscan
