gpscan_layer(gpscan_core_io gpscan_core
  nlohmann_json::nlohmann_json HDF5::HDF5 ${HDF5_HL_LIBRARIES} ZLIB::ZLIB PkgConfig::ZIP PkgConfig::EXPAT
  PkgConfig::NETCDF PkgConfig::UTF8PROC PkgConfig::GEOGRAPHICLIB Iconv::Iconv
  UDUNITS::udunits2 ${CMAKE_DL_LIBS})

set(udunits_source ${CMAKE_CURRENT_BINARY_DIR}/udunits_database.cpp)
include(text/units.cmake)
target_sources(gpscan_core_io PRIVATE ${udunits_source})

# The plug-in for GDAL takes its own copy of what it needs from the layer, so it serves every copy of
# the library. The version is in its name, as the two share their types.
set(plugin_name gpscan_gdal-${PROJECT_VERSION})
set_source_files_properties(gdal/load_plugin.cpp PROPERTIES
  COMPILE_DEFINITIONS GPSCAN_GDAL_PLUGIN_FILE="lib${plugin_name}${CMAKE_SHARED_MODULE_SUFFIX}")
get_target_property(sources gpscan_core_io SOURCES)
set(plugin_sources ${sources})
list(FILTER sources EXCLUDE REGEX "/gdal/plugin/")
list(FILTER plugin_sources INCLUDE REGEX "/gdal/plugin/")
set_target_properties(gpscan_core_io PROPERTIES SOURCES "${sources}")
if(TARGET PkgConfig::GDAL)
  add_library(gpscan_gdal MODULE ${plugin_sources})
  target_link_libraries(gpscan_gdal PRIVATE gpscan_core_io PkgConfig::GDAL)
  target_link_options(gpscan_gdal PRIVATE LINKER:--exclude-libs,ALL LINKER:--as-needed)
  set_target_properties(gpscan_gdal PROPERTIES
    OUTPUT_NAME ${plugin_name} LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
  if(PROJECT_IS_TOP_LEVEL)
    install(TARGETS gpscan_gdal LIBRARY DESTINATION ${CMAKE_INSTALL_LIBDIR})
  endif()
endif()
