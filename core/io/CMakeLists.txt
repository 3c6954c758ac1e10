gpscan_layer(gpscan_core_io gpscan_core
  nlohmann_json::nlohmann_json HDF5::HDF5 ${HDF5_HL_LIBRARIES} ZLIB::ZLIB
  PkgConfig::NETCDF PkgConfig::UTF8PROC PkgConfig::GEOGRAPHICLIB UDUNITS::udunits2 ${CMAKE_DL_LIBS})

set(udunits_source ${CMAKE_CURRENT_BINARY_DIR}/udunits_database.cpp)
include(text/units.cmake)
target_sources(gpscan_core_io PRIVATE ${udunits_source})
