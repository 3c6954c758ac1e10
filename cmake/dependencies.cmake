# Conda's compiler goes with the libraries of its environment, and never with the system's.
if(DEFINED ENV{CONDA_PREFIX})
  set(conda $ENV{CONDA_PREFIX})
  cmake_path(IS_PREFIX conda ${CMAKE_CXX_COMPILER} NORMALIZE compiler_is_condas)
  if(compiler_is_condas)
    list(APPEND CMAKE_PREFIX_PATH ${conda})
    list(APPEND CMAKE_IGNORE_PATH /usr/bin /bin)  # Where the system's mpicc would be found.
  endif()
endif()

find_package(PkgConfig REQUIRED)
# A version in the request would rule out either Eigen 3 or Eigen 5.
find_package(Eigen3 REQUIRED NO_MODULE)
if(Eigen3_VERSION VERSION_LESS 3.4)
  message(FATAL_ERROR "gpscan needs Eigen 3.4 or later, and found ${Eigen3_VERSION}.")
endif()
find_package(TBB REQUIRED)
find_package(fmt REQUIRED)
find_package(nlohmann_json REQUIRED)
find_package(HDF5 REQUIRED COMPONENTS C HL)
# Later releases keep the signatures of 1.10 for those who ask.
set_property(TARGET HDF5::HDF5 APPEND PROPERTY INTERFACE_COMPILE_DEFINITIONS H5_USE_110_API)
find_package(Iconv REQUIRED)
find_package(ZLIB REQUIRED)
find_package(tomlplusplus REQUIRED)
pkg_check_modules(FFTW REQUIRED IMPORTED_TARGET fftw3)
# For the lock on the planner. It starts no thread.
find_library(FFTW_THREADS_LIBRARY fftw3_threads HINTS ${FFTW_LIBRARY_DIRS} REQUIRED)
pkg_check_modules(OPENBLAS REQUIRED IMPORTED_TARGET openblas)
pkg_check_modules(NETCDF REQUIRED IMPORTED_TARGET netcdf)
pkg_check_modules(GEOS REQUIRED IMPORTED_TARGET geos>=3.11)
pkg_check_modules(SHAPELIB REQUIRED IMPORTED_TARGET shapelib)
pkg_check_modules(UTF8PROC REQUIRED IMPORTED_TARGET libutf8proc)
pkg_check_modules(ZIP REQUIRED IMPORTED_TARGET libzip)
pkg_check_modules(EXPAT REQUIRED IMPORTED_TARGET expat)
if(GPSCAN_GDAL)
  pkg_check_modules(GDAL IMPORTED_TARGET gdal>=3.2)
endif()
pkg_check_modules(GEOGRAPHICLIB REQUIRED IMPORTED_TARGET geographiclib)

# Only some systems give UDUNITS a file for pkg-config.
find_path(UDUNITS_INCLUDE_DIR udunits2.h PATH_SUFFIXES udunits2 REQUIRED)
find_library(UDUNITS_LIBRARY udunits2 REQUIRED)
add_library(UDUNITS::udunits2 UNKNOWN IMPORTED GLOBAL)
set_target_properties(UDUNITS::udunits2 PROPERTIES
  IMPORTED_LOCATION ${UDUNITS_LIBRARY} INTERFACE_INCLUDE_DIRECTORIES ${UDUNITS_INCLUDE_DIR})
