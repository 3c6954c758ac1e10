#!/bin/bash
# Installs what is missing, builds everything and runs the tests. Arguments go to CMake.
# BUILD names the folder to build in, and JOBS the number of jobs.
source "$(dirname "$0")/scripts/common.sh"
folder=${BUILD:-build}

install_packages "${build_packages[@]}" "${test_packages[@]}"
install_python

step "Building"
configure "$folder" -DGPSCAN_BUILD_TESTS=ON -DGPSCAN_BUILD_BENCHMARKS=ON "$@"
cmake --build "$folder" --parallel "$jobs"

step "Testing"
ctest --test-dir "$folder" --parallel "$jobs" --output-on-failure --no-tests=error
