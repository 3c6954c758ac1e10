#pragma once

#include <functional>
#include <list>
#include <string>
#include <vector>

#include "core/io/gdal/formats.hpp"
#include "core/io/gdal/library.hpp"

namespace gpscan {

/// What gzip or a zip archive may unpack to.
inline constexpr double kMaxUnpackedBytes = 1e9;

/// The most that a file of this size may unpack to. Deflate can pack a thousand bytes in one, but
/// no real table comes near that.
double unpacking_limit(std::uint64_t packed);

/// A file that GDAL has open. GDAL is given its bytes, in a folder of its own memory, and never its
/// name. So it can take no name for a URL or a command, and finds no other file beside it.
///
/// Failures throw InputError, with a cause that follows the file's name.
class GdalDataset {
 public:
  /// In a zip archive of several data sets, `layer` chooses one.
  GdalDataset(const GdalFormat& format, const Bytes& bytes, const std::filesystem::path& path,
              const std::string& layer = "", const std::string& encoding = "");

  [[nodiscard]] void* handle() const { return handle_.get(); }
  /// For an archive, that of what was found in it.
  [[nodiscard]] const GdalFormat& format() const { return *format_; }
  /// The name of what was chosen from an archive, without its ending; else empty.
  [[nodiscard]] const std::string& member() const { return member_; }
  /// Whether a workbook counts its dates from 1904, which GDAL does not heed.
  [[nodiscard]] bool dates_from_1904() const { return dates_from_1904_; }

  GdalSession session;

 private:
  /// Bytes under a name in GDAL's memory.
  class Shown {
   public:
    Shown(std::string name, const Bytes& bytes);
    Shown(const Shown&) = delete;
    Shown& operator=(const Shown&) = delete;
    ~Shown();

   private:
    std::string name_;
    MappedBytes mapping_;
  };

  std::string show(const Bytes& bytes, const std::string& ending);
  void show_parts_beside(const std::filesystem::path& path);
  std::string show_archive(const Bytes& archive, const std::string& layer);
  std::string show_member(const std::string& root, const std::vector<std::string>& names,
                          const std::string& layer);
  std::string show_respelled(const std::string& root, const std::vector<std::string>& names);
  void unpack(const std::string& name, const std::function<void(std::string_view)>& take);
  Bytes unpacked(const std::string& name);
  void count_unpacked(std::size_t bytes);
  void open(const std::string& name, const std::string& encoding);

  const GdalFormat* format_;
  std::string stem_;  ///< Of the names in GDAL's memory.
  double limit_;
  double unpacked_ = 0;
  std::string member_;
  bool dates_from_1904_ = false;
  std::list<Shown> shown_;
  GdalHandle handle_;
};

}  // namespace gpscan
