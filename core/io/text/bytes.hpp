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

  [[nodiscard]] std::uint64_t size() const { return file_size_ + tail_.size(); }

  void append(std::string_view content);

  /// Fills `buffer` from `offset` on, and returns how much there was.
  std::size_t read(std::uint64_t offset, std::span<char> buffer) const;

  [[nodiscard]] bool holds(std::string_view content, std::uint64_t offset = 0) const;

 private:
  friend class MappedBytes;

  struct Close {
    void operator()(std::FILE* file) const { std::fclose(file); }
  };

  void spill();

  std::string name_;
  std::unique_ptr<std::FILE, Close> file_;
  std::uint64_t file_size_ = 0;
  std::string tail_;  ///< What follows the bytes of the file.
};

/// Bytes as one range of memory, for a library that must not be given a file's name. Only the pages
/// that it touches are read.
class MappedBytes {
 public:
  /// With `padding` zeros after them. Throws InputError, with a cause that follows the file's name.
  explicit MappedBytes(const Bytes& bytes, std::size_t padding = 0);

  /// With the padding. Changes stay in memory.
  [[nodiscard]] std::span<char> range() const { return {start_.get(), start_.get_deleter().size}; }

 private:
  struct Unmap {
    std::size_t size;
    void operator()(char* start) const;
  };

  std::unique_ptr<char, Unmap> start_;
};

}  // namespace gpscan
