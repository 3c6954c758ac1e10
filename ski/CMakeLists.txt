gpscan_layer(gpscan_ski gpscan_core PkgConfig::FFTW nlohmann_json::nlohmann_json)
