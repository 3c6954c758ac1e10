#pragma once

#include <cpl_error.h>
#include <gdal.h>

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "core/io/gdal/gdal.hpp"

// Failures throw InputError, with a cause that follows the file's name.
namespace gpscan {

/// Owns an object of GDAL's, with the function that frees it.
using GdalHandle = std::unique_ptr<void, void (*)(void*)>;

/// While it lives, GDAL on this thread prints nothing, has our settings, and reaches no network.
/// A host that uses GDAL too finds its own settings again afterwards.
class GdalSession {
 public:
  GdalSession();
  GdalSession(const GdalSession&) = delete;
  GdalSession& operator=(const GdalSession&) = delete;
  ~GdalSession();

  /// Throws if GDAL has reported a failure or asked for a URL, or else unless `succeeded`.
  void check(bool succeeded = true);
  /// Passes over the failures so far.
  void forgive() { failure_.clear(); }
  /// The first few that differ, in GDAL's words.
  [[nodiscard]] const std::vector<std::string>& warnings() const { return warnings_; }

 private:
  static void on_error(CPLErr severity, CPLErrorNum number, const char* message);

  std::vector<std::optional<std::string>> previous_;  ///< For each setting.
  int proj_network_;
  std::string failure_;
  std::vector<std::string> warnings_;
  bool asked_for_url_ = false;
};

/// A file that GDAL has open.
class GdalDataset {
 public:
  /// `file` must outlive it. `encoding` is that of a shapefile without a .cpg.
  explicit GdalDataset(const GdalFile& file, const std::string& encoding = "");
  GdalDataset(const FileFormat& format, const std::string& path) { open(format, path, ""); }

  [[nodiscard]] void* handle() const { return handle_.get(); }

  GdalSession session;

 private:
  void open(const FileFormat& format, const std::string& name, const std::string& option);

  std::vector<std::shared_ptr<const std::string>> shown_;  ///< Names in GDAL's memory.
  GdalHandle handle_{nullptr, [](void* dataset) { GDALClose(dataset); }};
};

// The members of GdalPlugin.
void read_layer(const GdalFile& file, const ReadOptions& options, StoredRows& rows);
void read_xls(const std::string& path, Sheets& sheets);
std::unique_ptr<ArraySource> open_raster(const Bytes& bytes, bool stacked);
DegreesFrom projected_degrees(const std::string& crs);

}  // namespace gpscan
