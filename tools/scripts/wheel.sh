#!/bin/bash
# Builds build/wheel/gpscan-*.whl, which carries its native libraries and runs on any processor of
# this architecture, with this Python's version and a C library no older than this one.
# Arguments go to CMake: -DGPSCAN_LEVELS= leaves out the copies for newer processors, and so takes
# a third of the time.
source "$(dirname "$0")/common.sh"

install_packages "${build_packages[@]}" "${python_packages[@]}"
install_python
settings=(build-dir=build/wheel/cmake cmake.define.GPSCAN_NATIVE=OFF)
for option; do settings+=("cmake.define.${option#-D}"); done

step "Building the wheel"
rm -rf build/wheel/bare build/wheel/*.whl
CMAKE_BUILD_PARALLEL_LEVEL=$jobs "$venv/bin/pip" wheel . --no-deps --no-build-isolation \
  --disable-pip-version-check --wheel-dir build/wheel/bare "${settings[@]/#/--config-settings=}"

step "Adding the libraries that it needs"
PATH=$venv/bin:$PATH auditwheel repair --exclude 'libgdal.so*' \
  --wheel-dir build/wheel build/wheel/bare/*.whl
ls build/wheel/*.whl
