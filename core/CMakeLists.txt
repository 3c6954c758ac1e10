gpscan_layer(gpscan_core Eigen3::Eigen TBB::tbb PkgConfig::OPENBLAS)
add_subdirectory(io)
