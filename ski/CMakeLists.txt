gpscan_layer(gpscan_ski gpscan_core ${FFTW_THREADS_LIBRARY}
             PkgConfig::FFTW nlohmann_json::nlohmann_json)
