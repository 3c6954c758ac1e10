#!/bin/bash
# Builds the .deb, installs it, and uses it outside the checkout: the tool, find_package, and then
# FetchContent from the last commit. It removes the package again. Two whole builds, so not in CI.
# Arguments are an input and its flags, to scan in the place of a simulated city.
source "$(dirname "$0")/../../tools/scripts/common.sh"
root=$PWD

if dpkg-query -W -f '${db:Status-Status}' gpscan 2>/dev/null | grep -qx installed; then
  echo "gpscan is installed, and this check would remove it." >&2
  exit 1
fi

tools/scripts/package.sh
if objdump -d build/package/bin/gpscan | grep -E '%[yz]mm' >/dev/null; then
  echo "The packaged tool uses instructions that not every x86-64 processor has." >&2
  exit 1
fi

work=$(mktemp -d)
trap 'as_root dpkg --purge gpscan; rm -rf "$work"' EXIT
cp -r tests/package "$work/consumer"
cd "$work"

step "Installing the package"
as_root dpkg --install "$root"/build/package/gpscan_*.deb
dpkg-query -W -f 'Depends: ${Depends}\n' gpscan | grep libhdf5
if (($# == 0)); then
  /usr/bin/gpscan simulate --city --plant 4 --out city.csv
  set -- city.csv --value calls
fi
/usr/bin/gpscan scan "$@" --out out

build_and_run() {
  step "The example, by $1"
  cmake -S consumer -B "$1" -G Ninja --log-level=WARNING "${@:2}"
  cmake --build "$1" --parallel "$jobs"
  "$1/example" | diff - consumer/expected.txt
}
build_and_run find_package
as_root dpkg --purge gpscan
build_and_run FetchContent -DGPSCAN_URL="file://$root" -DCMAKE_UNITY_BUILD=ON \
  -DGPSCAN_TAG="$(git -C "$root" rev-parse HEAD)"
step "The package, find_package and FetchContent all work"
