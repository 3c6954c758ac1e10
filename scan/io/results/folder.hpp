#pragma once

#include <filesystem>
#include <optional>
#include <span>
#include <string_view>

#include "core/io/descriptor.hpp"

namespace gpscan {

/// A folder of results, which one run at a time may hold. The system releases the lock however the
/// run ends, so it is never stale.
class OutputFolder {
 public:
  /// Makes and locks the folder. Throws InputError if it is unwritable or in use.
  explicit OutputFolder(std::filesystem::path path);
  ~OutputFolder();
  OutputFolder(const OutputFolder&) = delete;
  OutputFolder& operator=(const OutputFolder&) = delete;

  [[nodiscard]] const std::filesystem::path& path() const { return path_; }

  /// False on a file system that has no locks.
  [[nodiscard]] bool is_locked() const { return locked_; }

  /// Writes a file out of sight, until publish(). It is as private as the one it will replace.
  void stage(std::string_view name, std::string_view bytes) const;

  /// Puts the staged files in the place of all of `names`, by renaming alone. Files of two runs are
  /// never in the folder together, and the last of `names` is there only beside a complete set.
  /// If the process is killed among the renames, the next to hold the folder finishes them.
  void publish(std::span<const std::string_view> names) const;

 private:
  void lock();
  void finish_publishing() const;
  void remove_leftovers() const;

  std::filesystem::path path_;
  std::optional<Descriptor> lock_file_;
  bool locked_ = false;
  bool created_ = false;
};

}  // namespace gpscan
