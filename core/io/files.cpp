#include "core/io/files.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>
#ifdef __linux__
#include <sys/xattr.h>
#endif

#include <array>
#include <cerrno>
#include <optional>
#include <random>
#include <system_error>

#include "core/io/descriptor.hpp"
#include "core/io/refusal.hpp"

namespace gpscan {
namespace {

/// Where a file has such a list, the group's bits of its mode are only the list's upper bound.
bool copy_access_list([[maybe_unused]] const std::filesystem::path& from, [[maybe_unused]] int to) {
#ifdef __linux__
  constexpr const char* kAccessList = "system.posix_acl_access";
  std::array<char, 1 << 12> list{};
  const ssize_t size = ::getxattr(from.c_str(), kAccessList, list.data(), list.size());
  if (size >= 0) return ::fsetxattr(to, kAccessList, list.data(), size, 0) == 0;
  ::fremovexattr(to, kAccessList);  // The folder's default.
#endif
  return true;
}

/// A new file beside `path`. It is created exclusively, so it is never another's file or a link to
/// one. It goes with this object, unless it has been renamed.
class DraftFile {
 public:
  explicit DraftFile(const std::filesystem::path& path) {
    std::random_device chance;
    do {
      name_ = path.parent_path() / fmt::format(".gpscan-{:08x}{:08x}.partial", chance(), chance());
      file_.emplace(name_, O_WRONLY | O_CREAT | O_EXCL);
    } while (!file_->is_open() && errno == EEXIST);
  }
  ~DraftFile() {
    if (is_open()) ::unlink(name_.c_str());
  }
  DraftFile(const DraftFile&) = delete;
  DraftFile& operator=(const DraftFile&) = delete;

  [[nodiscard]] bool is_open() const { return file_ && file_->is_open(); }

  /// Takes the group, the mode and the access list of `other`, if it exists. Where the group cannot
  /// be kept, its rights do not pass to another.
  void copy_access(const std::filesystem::path& other) const {
    struct stat old {};
    if (!file_ || ::stat(other.c_str(), &old) != 0) return;
    const int file = file_->number();
    const bool alike = ::fchown(file, -1, old.st_gid) == 0 && copy_access_list(other, file);
    ::fchmod(file, old.st_mode & (S_IRWXU | (alike ? S_IRWXG : 0) | S_IRWXO));
  }

  /// False, with the cause in errno, if `path` is left as it was.
  [[nodiscard]] bool replace(const std::filesystem::path& path, std::string_view bytes) const {
    return file_ && file_->is_open() && file_->write(bytes) && ::fsync(file_->number()) == 0 &&
           ::rename(name_.c_str(), path.c_str()) == 0;
  }

 private:
  std::filesystem::path name_;
  std::optional<Descriptor> file_;
};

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
  throw InputError(cannot("read", path));
}

void replace_file(const std::filesystem::path& path, std::string_view bytes,
                  const std::filesystem::path& predecessor) {
  if (is_device_or_pipe(path)) {
    const Descriptor device(path, O_WRONLY);
    if (device.is_open() && device.write(bytes)) return;
    throw Error(cannot("write", path));
  }
  const auto target = behind_links(path);
  const DraftFile draft(target);
  if (draft.is_open()) draft.copy_access(predecessor.empty() ? target : predecessor);
  if (draft.replace(target, bytes)) return;
  throw Error(cannot("write", path));
}

void require_distinct(const std::filesystem::path& output, const std::filesystem::path& input) {
  std::error_code ignored;
  if (!std::filesystem::equivalent(output, input, ignored)) return;
  throw refusal("{} is an input, and would be overwritten; choose another ‹out›", output.string());
}

void require_writable(const std::filesystem::path& path) {
  if (is_device_or_pipe(path)) return;
  std::error_code error;
  if (!path.has_filename() || std::filesystem::is_directory(path, error)) {
    throw refusal("{} is a folder; give ‹out› the name of a file", path.string());
  }
  std::filesystem::create_directories(path.parent_path(), error);
  if (const DraftFile draft(behind_links(path)); !draft.is_open())
    throw refusal("{}; choose another ‹out›", cannot("write", path));
}

}  // namespace gpscan
