#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <string>
#include <vector>

namespace gpscan {

/// The functions of GDAL's C interface that are used, as they have been since version 3.2. They are
/// looked up by name, so that gpscan builds and starts without GDAL.
// clang-format off
#define GPSCAN_GDAL_FUNCTIONS(F)                                                                   \
  F(void, GDALAllRegister, ())                                                                     \
  F(void*, GDALGetDriverByName, (const char*))                                                     \
  F(void*, GDALOpenEx, (const char*, unsigned, const char* const*, const char* const*,             \
                        const char* const*))                                                       \
  F(void, GDALClose, (void*))                                                                      \
  F(const char*, GDALGetDescription, (void*))                                                      \
  F(const char*, GDALGetMetadataItem, (void*, const char*, const char*))                           \
  F(const char*, CPLGetThreadLocalConfigOption, (const char*, const char*))                        \
  F(void, CPLSetThreadLocalConfigOption, (const char*, const char*))                               \
  F(void, CPLPushErrorHandlerEx, (void (*)(int, int, const char*), void*))                         \
  F(void, CPLPopErrorHandler, ())                                                                  \
  F(void*, CPLGetErrorHandlerUserData, ())                                                         \
  F(int, CPLHTTPPushFetchCallback, (GdalFetch, void*))                                             \
  F(int, CPLHTTPPopFetchCallback, ())                                                              \
  F(void, CSLDestroy, (char**))                                                                    \
  F(void*, VSICalloc, (std::size_t, std::size_t))                                                  \
  F(void, VSIFree, (void*))                                                                        \
  F(void*, VSIFileFromMemBuffer, (const char*, void*, std::uint64_t, int))                         \
  F(int, VSIStatL, (const char*, void*))                                                           \
  F(int, VSIUnlink, (const char*))                                                                 \
  F(char**, VSIReadDirRecursive, (const char*))                                                    \
  F(void*, VSIFOpenL, (const char*, const char*))                                                  \
  F(std::size_t, VSIFReadL, (void*, std::size_t, std::size_t, void*))                              \
  F(std::size_t, VSIFWriteL, (const void*, std::size_t, std::size_t, void*))                       \
  F(int, VSIFCloseL, (void*))                                                                      \
  F(int, OSRGetPROJEnableNetwork, ())                                                              \
  F(void, OSRSetPROJEnableNetwork, (int))                                                          \
  F(void*, OSRNewSpatialReference, (const char*))                                                  \
  F(void, OSRRelease, (void*))                                                                     \
  F(int, OSRSetFromUserInput, (void*, const char*))                                                \
  F(int, OSRImportFromWkt, (void*, char**))                                                        \
  F(int, OSRImportFromProj4, (void*, const char*))                                                 \
  F(int, OSRExportToWktEx, (void*, char**, const char* const*))                                    \
  F(void, OSRSetAxisMappingStrategy, (void*, int))                                                 \
  F(const char*, OSRGetName, (void*))                                                              \
  F(int, OSRIsGeographic, (void*))                                                                 \
  F(int, OSRIsProjected, (void*))                                                                  \
  F(void*, OCTNewCoordinateTransformation, (void*, void*))                                         \
  F(void, OCTDestroyCoordinateTransformation, (void*))                                             \
  F(int, OCTTransform, (void*, int, double*, double*, double*))                                    \
  F(int, GDALDatasetGetLayerCount, (void*))                                                        \
  F(void*, GDALDatasetGetLayer, (void*, int))                                                      \
  F(const char*, OGR_L_GetName, (void*))                                                           \
  F(const char*, OGR_L_GetFIDColumn, (void*))                                                      \
  F(unsigned, OGR_L_GetGeomType, (void*))                                                          \
  F(void*, OGR_L_GetSpatialRef, (void*))                                                           \
  F(void*, OGR_L_GetLayerDefn, (void*))                                                            \
  F(void*, OGR_L_GetNextFeature, (void*))                                                          \
  F(void, OGR_L_ResetReading, (void*))                                                             \
  F(int, OGR_FD_GetFieldCount, (void*))                                                            \
  F(void*, OGR_FD_GetFieldDefn, (void*, int))                                                      \
  F(const char*, OGR_Fld_GetNameRef, (void*))                                                      \
  F(int, OGR_Fld_GetType, (void*))                                                                 \
  F(int, OGR_Fld_GetSubType, (void*))                                                              \
  F(void, OGR_F_Destroy, (void*))                                                                  \
  F(std::int64_t, OGR_F_GetFID, (void*))                                                           \
  F(int, OGR_F_IsFieldSetAndNotNull, (void*, int))                                                 \
  F(const char*, OGR_F_GetFieldAsString, (void*, int))                                             \
  F(double, OGR_F_GetFieldAsDouble, (void*, int))                                                  \
  F(int, OGR_F_GetFieldAsDateTimeEx, (void*, int, int*, int*, int*, int*, int*, float*, int*))     \
  F(void*, OGR_F_GetGeometryRef, (void*))                                                          \
  F(unsigned, OGR_G_GetGeometryType, (void*))                                                      \
  F(unsigned, OGR_GT_Flatten, (unsigned))                                                          \
  F(int, OGR_G_IsEmpty, (void*))                                                                   \
  F(int, OGR_G_HasCurveGeometry, (void*, int))                                                     \
  F(void*, OGR_G_GetLinearGeometry, (void*, double, char**))                                       \
  F(void, OGR_G_DestroyGeometry, (void*))                                                          \
  F(int, OGR_G_GetGeometryCount, (void*))                                                          \
  F(void*, OGR_G_GetGeometryRef, (void*, int))                                                     \
  F(int, OGR_G_GetPointCount, (void*))                                                             \
  F(double, OGR_G_GetX, (void*, int))                                                              \
  F(double, OGR_G_GetY, (void*, int))                                                              \
  F(int, GDALGetRasterXSize, (void*))                                                              \
  F(int, GDALGetRasterYSize, (void*))                                                              \
  F(int, GDALGetRasterCount, (void*))                                                              \
  F(int, GDALGetGeoTransform, (void*, double*))                                                    \
  F(void*, GDALGetSpatialRef, (void*))                                                             \
  F(void*, GDALGetRasterBand, (void*, int))                                                        \
  F(int, GDALGetRasterDataType, (void*))                                                           \
  F(int, GDALDataTypeIsComplex, (int))                                                             \
  F(int, GDALGetRasterColorInterpretation, (void*))                                                \
  F(void, GDALGetBlockSize, (void*, int*, int*))                                                   \
  F(double, GDALGetRasterScale, (void*, int*))                                                     \
  F(double, GDALGetRasterNoDataValue, (void*, int*))                                               \
  F(double, GDALGetRasterOffset, (void*, int*))                                                    \
  F(const char*, GDALGetRasterUnitType, (void*))                                                   \
  F(int, GDALGetMaskFlags, (void*))                                                                \
  F(void*, GDALGetMaskBand, (void*))                                                               \
  F(int, GDALRasterIO, (void*, int, int, int, int, int, void*, int, int, int, int, int))
// clang-format on

using GdalFetch = void* (*)(const char* url, const char* const* options, void* progress,
                            void* progress_data, void* write, void* write_data, void* data);

struct GdalLibrary {
// NOLINTNEXTLINE(bugprone-macro-parentheses): the arguments are parts of a declaration.
#define GPSCAN_DECLARE(Result, name, parameters) Result(*name) parameters = nullptr;
  GPSCAN_GDAL_FUNCTIONS(GPSCAN_DECLARE)
#undef GPSCAN_DECLARE
};

/// Loads GDAL if that is not done. Throws InputError that starts with `need`, such as "a.xlsx is a
/// workbook", if it cannot be had. GPSCAN_GDAL_LIBRARY names the library's file.
void load_gdal(const std::string& need);

/// After load_gdal.
const GdalLibrary& gdal();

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

  /// Throws InputError, with a cause that follows a file's name, if GDAL has reported a failure or
  /// asked for a URL since the last call, or else unless `succeeded`.
  void check(bool succeeded = true);

  /// Passes over the failures so far.
  void forgive() { failure_.clear(); }

 private:
  static void on_error(int severity, int number, const char* message);

  std::vector<std::unique_ptr<std::string>> previous_;  ///< For each setting; null if unset.
  int proj_network_;
  std::string failure_;
  bool asked_for_url_ = false;
};

}  // namespace gpscan
