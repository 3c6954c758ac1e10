#include <dlfcn.h>

#include <cstdlib>

#include "core/io/gdal/gdal.hpp"
#include "core/io/refusal.hpp"

namespace gpscan {
namespace {

/// Beside this library, or beside the folder of its copies for newer processors.
std::filesystem::path plugin_path() {
  if (const char* chosen = std::getenv("GPSCAN_GDAL_PLUGIN")) return chosen;
  Dl_info own{};
  dladdr(reinterpret_cast<void*>(&plugin_path), &own);
  std::filesystem::path folder = std::filesystem::absolute(own.dli_fname).parent_path();
  if (folder.parent_path().filename() == "glibc-hwcaps")
    folder = folder.parent_path().parent_path();
  return folder / GPSCAN_GDAL_PLUGIN_FILE;
}

}  // namespace

const GdalPlugin& gdal_plugin(std::string_view need) {
  void* library = dlopen(plugin_path().c_str(), RTLD_LAZY | RTLD_LOCAL);
  if (void* plugin = library == nullptr ? nullptr : dlsym(library, "gpscan_gdal_plugin"))
    return *static_cast<const GdalPlugin*>(plugin);
  throw refusal(
      "{}, which needs GDAL and gpscan's plug-in for it ({}). Install GDAL, with its headers if "
      "you build gpscan, or read the data in Python with pandas, geopandas or rioxarray",
      need, dlerror());
}

}  // namespace gpscan
