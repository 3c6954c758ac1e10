#!/bin/bash
# Makes build/r/gpscan_VERSION.tar.gz, the R package with the library's sources, for R CMD INSTALL.
# Its vignette is run with the library in build/, or in the folder that BUILD names.
source "$(dirname "$0")/common.sh"
folder=${BUILD:-build}
package=build/r/source/gpscan

install_packages "${build_packages[@]}" "${r_packages[@]}"
step "Building the library"
[[ -f $folder/CMakeCache.txt ]] || configure "$folder"
cmake --build "$folder" --parallel "$jobs" --target gpscan_cli gpscan
GPSCAN_BUILD=$(realpath "$folder")
export GPSCAN_BUILD

step "Making the R package"
rm -rf build/r
mkdir -p "$(dirname "$package")"
cp -r tools/r "$package"
mkdir -p "$package/tools/gpscan"
cp -r CMakeLists.txt cmake include core ski scan "$package/tools/gpscan"
sed -nE 's/^project\(gpscan VERSION ([0-9.]+).*/Version: \1/p' CMakeLists.txt >>"$package/DESCRIPTION"
cd build/r
MAKEFLAGS=-j$jobs R CMD build source/gpscan
