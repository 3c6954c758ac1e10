#!/bin/bash
# Installs what is missing, builds build/bin/gpscan, and scans a simulated city into out/city.
source "$(dirname "$0")/scripts/common.sh"
unless_debian_run tools/quickstart.sh

install_packages "${build_packages[@]}"

step "Building"
configure build
cmake --build build --parallel "$jobs" --target gpscan_cli gpscan

step "Simulating a city with one planted event"
build/bin/gpscan simulate --city --plant 4 --out out/city.csv

step "Scanning it"
build/bin/gpscan scan out/city.csv --value calls --out out/city
