#include "core/io/gdal/library.hpp"

#include <dlfcn.h>
#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cstdlib>
#include <utility>

#include "core/io/text/text_stream.hpp"
#include "core/markup.hpp"
#include "gpscan/error.hpp"

namespace gpscan {
namespace {

constexpr auto kGdalSettings = std::to_array<std::pair<const char*, const char*>>({
    // No remote file can have this name.
    {"CPL_VSIL_CURL_ALLOWED_FILENAME", "-"},
    // SpatiaLite would let a GeoPackage's tables stand for other files.
    {"SPATIALITE_LOAD", "NO"},
    {"GDAL_PAM_ENABLED", "NO"},
    {"SHAPE_RESTORE_SHX", "NO"},
    // Titles, headers and numbers are found by the rules for any table.
    {"OGR_XLSX_HEADERS", "DISABLE"},
    {"OGR_XLSX_FIELD_TYPES", "STRING"},
    {"OGR_XLSX_MAX_FIELD_COUNT", "20000"},
    {"OGR_XLS_HEADERS", "DISABLE"},
    {"OGR_XLS_FIELD_TYPES", "STRING"},
    {"OGR_ODS_HEADERS", "DISABLE"},
    {"OGR_ODS_FIELD_TYPES", "STRING"},
    {"OGR_GEOJSON_DATE_AS_STRING", "YES"},
    // Without this, a damaged JPEG tile is only a warning.
    {"GDAL_ERROR_ON_LIBJPEG_WARNING", "YES"},
});

GdalLibrary loaded_gdal;

/// Null, with the reason in `why`, if there is none.
void* open_gdal_library(std::string& why) {
  constexpr int kOldest = 28;  // The soname of GDAL 3.2; each minor release adds one.
  constexpr int kNewest = 60;
  std::vector<std::string> names = {"libgdal.so"};
  for (int version = kNewest; version >= kOldest; --version)
    names.push_back(fmt::format("libgdal.so.{}", version));
  const char* chosen = std::getenv("GPSCAN_GDAL_LIBRARY");
  if (chosen != nullptr && *chosen != '\0') names = {chosen};
  why = "it is not installed";
  for (const std::string& name : names) {
    if (void* library = dlopen(name.c_str(), RTLD_LAZY | RTLD_LOCAL)) return library;
    const std::string error = dlerror();
    if (names.size() == 1 || !error.starts_with(name + ": cannot open")) why = error;
  }
  return nullptr;
}

/// Why GDAL cannot be used; empty once it can.
std::string bind_gdal() {
  std::string why;
  void* library = open_gdal_library(why);
  if (library == nullptr) return why;
  why.clear();
  const auto bind = [&]<class Function>(Function& function, const char* name) {
    function = reinterpret_cast<Function>(dlsym(library, name));
    if (function == nullptr) why = fmt::format("the one installed lacks {}", name);
  };
#define GPSCAN_BIND(Result, name, parameters) bind(loaded_gdal.name, #name);
  GPSCAN_GDAL_FUNCTIONS(GPSCAN_BIND)
#undef GPSCAN_BIND
  if (!why.empty()) return why;
  const GdalSession quiet;
  loaded_gdal.GDALAllRegister();
  return "";
}

/// Answers every request with a failure. GDAL frees the answer, a CPLHTTPResult, whose first member
/// is its status.
void* refuse_fetch(const char* /*url*/, const char* const* /*options*/, void* /*progress*/,
                   void* /*progress_data*/, void* /*write*/, void* /*write_data*/, void* asked) {
  constexpr std::size_t kAmpleBytes = 512;
  *static_cast<bool*>(asked) = true;
  void* answer = gdal().VSICalloc(1, kAmpleBytes);
  if (answer == nullptr) std::abort();  // Null would let the request through.
  *static_cast<int*>(answer) = 1;
  return answer;
}

/// Leaves only the last part of the paths under which GDAL was given bytes.
std::string without_memory_paths(std::string message) {
  for (std::size_t at = 0; (at = message.find("/vsi", at)) != std::string::npos;) {
    const std::size_t end = std::min(message.find(' ', at), message.size());
    message.erase(at, message.rfind('/', end) + 1 - at);
  }
  return message;
}

}  // namespace

void load_gdal(const std::string& need) {
  static const std::string why = bind_gdal();
  if (why.empty()) return;
  throw InputError(fmt::format(
      "{}, which needs the library GDAL, version 3.2 or later, but {}. Install it (`apt install "
      "gdal-bin`, `conda install libgdal`), set GPSCAN_GDAL_LIBRARY to its file, or read the data "
      "in Python with pandas, geopandas or rioxarray",
      need, why));
}

const GdalLibrary& gdal() {
  return loaded_gdal;
}

GdalSession::GdalSession() : proj_network_(gdal().OSRGetPROJEnableNetwork()) {
  for (const auto& [name, value] : kGdalSettings) {
    const char* before = gdal().CPLGetThreadLocalConfigOption(name, nullptr);
    previous_.push_back(before == nullptr ? nullptr : std::make_unique<std::string>(before));
    gdal().CPLSetThreadLocalConfigOption(name, value);
  }
  if (proj_network_ != 0) gdal().OSRSetPROJEnableNetwork(0);
  gdal().CPLPushErrorHandlerEx(on_error, this);
  gdal().CPLHTTPPushFetchCallback(refuse_fetch, &asked_for_url_);
}

GdalSession::~GdalSession() {
  gdal().CPLHTTPPopFetchCallback();
  gdal().CPLPopErrorHandler();
  if (proj_network_ != 0) gdal().OSRSetPROJEnableNetwork(proj_network_);
  for (std::size_t i = 0; i < previous_.size(); ++i) {
    gdal().CPLSetThreadLocalConfigOption(kGdalSettings[i].first,
                                         previous_[i] ? previous_[i]->c_str() : nullptr);
  }
}

void GdalSession::on_error(int severity, int /*number*/, const char* message) {
  constexpr int kFailure = 3;  // CE_Failure.
  auto* session = static_cast<GdalSession*>(gdal().CPLGetErrorHandlerUserData());
  // Neither loses data. LibreOffice may describe a sheet's very last row, and GDAL then leaves out
  // the blank ones before it (in .ods, whose message has no stop, it leaves out the rest). A system
  // that PROJ does not know is no system, and ‹crs› can give one.
  for (const char* harmless : {". Too big gap", "crs not found"}) {
    if (std::string_view(message).find(harmless) != std::string_view::npos) return;
  }
  if (severity >= kFailure && session->failure_.empty()) session->failure_ = message;
}

void GdalSession::check(bool succeeded) {
  constexpr std::size_t kShown = 200;
  if (asked_for_url_) {
    throw InputError(
        "points at a URL, and only the files named are read; remove the link, and give a system "
        "that it stood for with ‹crs›");
  }
  if (failure_.empty() && succeeded) return;
  std::string words = as_utf8(without_memory_paths(failure_).substr(0, kShown));
  std::ranges::replace_if(
      words, [](unsigned char c) { return c < ' '; }, ' ');
  throw InputError(
      fmt::format("is damaged, cut short or past a limit of its format{}; save it anew",
                  words.empty() ? "" : fmt::format(" (GDAL says: {})", literal(words))));
}

}  // namespace gpscan
