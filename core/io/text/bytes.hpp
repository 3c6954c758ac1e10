#pragma once

#include <cstdint>
#include <cstdio>
#include <filesystem>
#include <memory>
#include <span>
#include <string>
#include <string_view>

namespace gpscan {

/// Bytes that can be read any number of times: a file, or what was appended. Past a few megabytes,
/// appended bytes move to a nameless file in $TMPDIR, so memory stays bounded.
class Bytes {
 public:
  explicit Bytes(std::string name, std::string_view content = {});

  /// A local file; "-" is standard input. A pipe is read to its end. Throws InputError.
  static Bytes open(const std::filesystem::path& path);

  [[nodiscard]] const std::string& name() const { return name_; }

  void append(std::string_view content);

  /// Fills `buffer` from `offset` on, and returns how much there was.
  std::size_t read(std::uint64_t offset, std::span<char> buffer) const;

  [[nodiscard]] bool holds(std::string_view content, std::uint64_t offset = 0) const;

 private:
  struct Close {
    void operator()(std::FILE* file) const { std::fclose(file); }
  };

  void spill();

  std::string name_;
  std::unique_ptr<std::FILE, Close> file_;
  std::uint64_t file_size_ = 0;
  std::string tail_;  ///< What follows the bytes of the file.
};

}  // namespace gpscan
