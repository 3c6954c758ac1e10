gpscan_layer(gpscan_core_io gpscan_core
  nlohmann_json::nlohmann_json HDF5::HDF5 ${HDF5_HL_LIBRARIES} ZLIB::ZLIB
  PkgConfig::NETCDF PkgConfig::UCHARDET PkgConfig::GEOGRAPHICLIB)
