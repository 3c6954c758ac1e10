# shellcheck shell=bash disable=SC2034
# What the scripts share. Sourcing it moves to the root of the checkout.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/../.."
source tools/scripts/packages.sh

venv=$PWD/build/venv
jobs=${JOBS:-$(nproc)}

step() {
  printf '\n== %s (%d s)\n' "$1" "$SECONDS" >&2
}

as_root() {
  if ((EUID == 0)); then "$@"; else sudo "$@"; fi
}

# Runs a command while no other script of this checkout installs anything.
in_turn() {
  mkdir -p build
  (
    flock 9
    "$@" 9>&-
  ) 9>build/install.lock
}

# Installs those of the Debian packages named that are missing.
install_packages() {
  if ! command -v dpkg-query >/dev/null; then
    echo "This is not Debian, so install your system's equivalents of: $*" >&2
    return
  fi
  local package missing=()
  for package; do
    if [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) != installed* ]]; then
      missing+=("$package")
    fi
  done
  ((${#missing[@]} > 0)) || return 0
  step "Installing ${missing[*]}"
  in_turn as_root apt-get update -qq
  in_turn as_root env DEBIAN_FRONTEND=noninteractive \
    apt-get install -y -qq --no-install-recommends "${missing[@]}"
}

# Makes a Python environment in build/venv, unless it is up to date.
install_python() {
  in_turn make_environment
}

make_environment() {
  local wanted=tools/scripts/requirements.txt
  if cmp -s "$wanted" "$venv/requirements.txt"; then return; fi
  step "Installing Python packages in $venv"
  /usr/bin/python3 -m venv --clear "$venv"
  "$venv/bin/pip" install --quiet --no-compile --disable-pip-version-check -r "$wanted"
  cp "$wanted" "$venv/requirements.txt"
}

# configure FOLDER [CMAKE_OPTION...]. A folder that is already set up keeps its generator.
configure() {
  CMAKE_GENERATOR=Ninja cmake -S . -B "$1" --log-level=WARNING -DCMAKE_UNITY_BUILD=ON \
    -DGPSCAN_LARGE_UNITS=ON "${@:2}"
}
