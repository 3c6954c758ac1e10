#include "core/io/gdal/plugin/dataset.hpp"

#include <cpl_conv.h>
#include <cpl_http.h>
#include <ogr_srs_api.h>

#include <algorithm>
#include <array>
#include <atomic>

#include "core/io/lists.hpp"
#include "core/io/refusal.hpp"
#include "core/io/text/strings.hpp"
#include "core/markup.hpp"

namespace gpscan {
namespace {

constexpr auto kGdalSettings = std::to_array<std::pair<const char*, const char*>>({
    // No remote file can have this name.
    {"CPL_VSIL_CURL_ALLOWED_FILENAME", "-"},
    // SpatiaLite would let a GeoPackage's tables stand for other files.
    {"SPATIALITE_LOAD", "NO"},
    {"GDAL_PAM_ENABLED", "NO"},
    {"SHAPE_RESTORE_SHX", "NO"},
    // Titles, headers, numbers and dates are found by the rules for any table.
    {"OGR_XLS_HEADERS", "DISABLE"},
    {"OGR_XLS_FIELD_TYPES", "STRING"},
    {"OGR_GEOJSON_DATE_AS_STRING", "YES"},
    // Without this, a damaged JPEG tile is only a warning.
    {"GDAL_ERROR_ON_LIBJPEG_WARNING", "YES"},
});

/// Answers every request with a failure. Null would let it through.
CPLHTTPResult* refuse_fetch(const char* /*url*/, CSLConstList /*options*/,
                            GDALProgressFunc /*progress*/, void* /*progress_data*/,
                            CPLHTTPFetchWriteFunc /*write*/, void* /*write_data*/, void* asked) {
  *static_cast<bool*>(asked) = true;
  auto* answer = static_cast<CPLHTTPResult*>(CPLCalloc(1, sizeof(CPLHTTPResult)));
  answer->nStatus = 1;
  return answer;
}

/// On one line, and with only the last part of the paths under which GDAL was given bytes.
std::string gdal_words(std::string message) {
  constexpr std::size_t kShown = 300;
  for (std::size_t at = 0; (at = message.find("/vsi", at)) != std::string::npos;) {
    const std::size_t end = std::min(message.find(' ', at), message.size());
    message.erase(at, message.rfind('/', end) + 1 - at);
  }
  std::string buffer;
  return literal(as_utf8(plain_spaces(trim(message), buffer).substr(0, kShown)));
}

}  // namespace

GdalSession::GdalSession() : proj_network_(OSRGetPROJEnableNetwork()) {
  CPLPushErrorHandlerEx(CPLQuietErrorHandler, nullptr);
  [[maybe_unused]] static const bool registered = (GDALAllRegister(), true);
  CPLPopErrorHandler();
  for (const auto& [name, value] : kGdalSettings) {
    const char* before = CPLGetThreadLocalConfigOption(name, nullptr);
    previous_.push_back(before == nullptr ? std::nullopt : std::optional<std::string>(before));
    CPLSetThreadLocalConfigOption(name, value);
  }
  if (proj_network_ != 0) OSRSetPROJEnableNetwork(0);
  CPLPushErrorHandlerEx(on_error, this);
  CPLHTTPPushFetchCallback(refuse_fetch, &asked_for_url_);
}

GdalSession::~GdalSession() {
  CPLHTTPPopFetchCallback();
  CPLPopErrorHandler();
  if (proj_network_ != 0) OSRSetPROJEnableNetwork(proj_network_);
  for (std::size_t i = 0; i < previous_.size(); ++i) {
    CPLSetThreadLocalConfigOption(kGdalSettings[i].first,
                                  previous_[i] ? previous_[i]->c_str() : nullptr);
  }
}

void GdalSession::on_error(CPLErr severity, CPLErrorNum /*number*/, const char* message) {
  constexpr std::size_t kMostWarnings = 5;
  auto& session = *static_cast<GdalSession*>(CPLGetErrorHandlerUserData());
  // A system that PROJ does not know is no system, and ‹crs› can give one.
  const bool unknown_system = has_text(std::string_view(message), "crs not found");
  if (severity >= CE_Failure && !unknown_system) {
    if (session.failure_.empty()) session.failure_ = message;
  } else if (severity >= CE_Warning && session.warnings_.size() < kMostWarnings &&
             !contains(session.warnings_, gdal_words(message))) {
    session.warnings_.push_back(gdal_words(message));
  }
}

void GdalSession::check(bool succeeded) {
  if (asked_for_url_) {
    throw InputError(
        "points at a URL, and only the files named are read; remove the link, and give a system "
        "that it stood for with ‹crs›");
  }
  if (failure_.empty() && succeeded) return;
  throw refusal("is damaged, cut short or past a limit of its format{}; save it anew",
                failure_.empty() ? "" : fmt::format(" (GDAL says: {})", gdal_words(failure_)));
}

GdalDataset::GdalDataset(const GdalFile& file, const std::string& encoding) {
  static std::atomic<std::uint64_t> opened = 0;
  const std::string stem = fmt::format("/vsimem/gpscan-{}/input", opened++);
  for (const auto& [ending, bytes] : file.parts) {
    shown_.emplace_back(new std::string(stem + ending), [](const std::string* name) {
      VSIUnlink(name->c_str());
      delete name;
    });
    auto* start = reinterpret_cast<GByte*>(bytes.range().data());
    if (VSILFILE* shown =
            VSIFileFromMemBuffer(shown_.back()->c_str(), start, bytes.range().size(), FALSE))
      VSIFCloseL(shown);
  }
  std::string option;
  if (file.format == kGeoPackage) option = "IMMUTABLE=YES";
  if (file.format == kEsriJson) option = "FEATURE_SERVER_PAGING=NO";
  if (file.parts.contains(".dbf") && !file.parts.contains(".cpg") && !encoding.empty())
    option = "ENCODING=" + encoding;
  open(file.format, stem + std::string(file.format.ending), option);
}

void GdalDataset::open(const FileFormat& format, const std::string& name,
                       const std::string& option) {
  const std::string driver(format.driver);
  if (GDALGetDriverByName(driver.c_str()) == nullptr) {
    throw refusal("is {}, but the GDAL installed lacks the driver {}", format.noun, driver);
  }
  const std::array<const char*, 2> drivers = {driver.c_str(), nullptr};
  const std::array<const char*, 2> options = {option.empty() ? nullptr : option.c_str(), nullptr};
  const unsigned kind = format == kGeoTiff ? GDAL_OF_RASTER : GDAL_OF_VECTOR;
  handle_.reset(GDALOpenEx(name.c_str(), kind | GDAL_OF_VERBOSE_ERROR, drivers.data(),
                           options.data(), nullptr));
  session.check(handle_ != nullptr);
}

extern "C" const GdalPlugin gpscan_gdal_plugin = {read_layer, read_xls, open_raster,
                                                  projected_degrees};

}  // namespace gpscan
