gpscan_layer(gpscan_ski gpscan_core PkgConfig::FFTW)
