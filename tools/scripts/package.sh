#!/bin/bash
# Builds build/package/gpscan_VERSION_ARCH.deb, for any processor of this machine's architecture.
source "$(dirname "$0")/common.sh"

install_packages "${build_packages[@]}" "${packaging_packages[@]}" "${mpi_packages[@]}"

step "Building the package"
configure build/package -DGPSCAN_NATIVE=OFF -DCMAKE_INSTALL_PREFIX=/usr \
  -DGPSCAN_BUILD_TESTS=OFF -DGPSCAN_BUILD_BENCHMARKS=OFF
cmake --build build/package --parallel "$jobs" --target package
