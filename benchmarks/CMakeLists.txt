add_executable(fft_pair fft_pair.cpp)
target_link_libraries(fft_pair PRIVATE gpscan_settings PkgConfig::FFTW)
