add_executable(fft_pair fft_pair.cpp)
target_link_libraries(fft_pair PRIVATE gpscan_settings PkgConfig::FFTW)

add_executable(paper_scan paper/paper_scan.cpp)
target_link_libraries(paper_scan PRIVATE gpscan_scan)

find_package(benchmark REQUIRED)
add_executable(kernels kernels.cpp)
target_link_libraries(kernels PRIVATE gpscan_ski benchmark::benchmark_main)
