gpscan_layer(gpscan_core
  Eigen3::Eigen TBB::tbb nlohmann_json::nlohmann_json HDF5::HDF5 ${HDF5_HL_LIBRARIES} ZLIB::ZLIB
  PkgConfig::OPENBLAS PkgConfig::NETCDF PkgConfig::UCHARDET PkgConfig::GEOGRAPHICLIB)
