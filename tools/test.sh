#!/bin/bash
# Installs what is missing, builds everything and runs the tests. Arguments go to CMake.
# BUILD names the folder to build in, and JOBS the number of jobs.
source "$(dirname "$0")/scripts/common.sh"
unless_debian_run tools/test.sh "$@"
folder=${BUILD:-build}

install_packages "${build_packages[@]}" "${mpi_packages[@]}" "${python_packages[@]}"
configure "$folder" -DGPSCAN_BUILD_TESTS=ON -DGPSCAN_BUILD_BENCHMARKS=ON \
  -DGPSCAN_BUILD_PYTHON=OFF "$@"

# What only the tests need is fetched while the compiler runs.
(
  install_packages "${test_packages[@]}"
  install_python
) &
installer=$!
trap wait EXIT

step "Building"
cmake --build "$folder" --parallel "$jobs"
wait "$installer"

# The module needs nanobind from that environment, and links the library that is built already.
configure "$folder" -DGPSCAN_BUILD_PYTHON=ON -DPython_EXECUTABLE="$venv/bin/python" "$@"
cmake --build "$folder" --parallel "$jobs"

step "Testing"
ctest --test-dir "$folder" --parallel "$jobs" --output-on-failure --no-tests=error
