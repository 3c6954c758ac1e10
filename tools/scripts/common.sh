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

# Whether an environment of conda's is active, with a compiler of its own.
in_conda() {
  [[ -n ${CONDA_PREFIX:-} && $(command -v c++) == "$CONDA_PREFIX"/* ]]
}

conda_program() {
  command -v "${MAMBA_EXE:-micromamba}" || command -v mamba || command -v "${CONDA_EXE:-conda}"
}

missing_packages() {
  local package
  for package; do
    if [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) != installed* ]]; then
      echo "$package"
    fi
  done
}

# Debian's packages serve if they are there already, or if this user may install them.
debian_serves() {
  command -v dpkg-query >/dev/null || return
  [[ -z $(missing_packages "${build_packages[@]}") ]] || ((EUID == 0)) ||
    sudo -n true 2>/dev/null || id -Gn | grep -qw sudo
}

# Where Debian's packages do not serve, runs the command in conda's environment instead of going on.
unless_debian_run() {
  if ! in_conda && ! debian_serves && conda_program >/dev/null; then
    exec tools/scripts/conda.sh "$@"
  fi
}

# Installs those of the Debian packages named that are missing.
install_packages() {
  if in_conda; then return; fi
  if ! command -v dpkg-query >/dev/null; then
    echo "This is not Debian, so install micromamba, or your system's equivalents of: $*" >&2
    return
  fi
  local missing
  mapfile -t missing < <(missing_packages "$@")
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
  local wanted=tools/scripts/requirements.txt python=/usr/bin/python3
  if in_conda; then python=$CONDA_PREFIX/bin/python3; fi
  if cmp -s "$wanted" "$venv/requirements.txt"; then return; fi
  step "Installing Python packages in $venv"
  "$python" -m venv --clear "$venv"
  "$venv/bin/pip" install --quiet --no-compile --disable-pip-version-check -r "$wanted"
  cp "$wanted" "$venv/requirements.txt"
}

# configure FOLDER [CMAKE_OPTION...]. A folder that is already set up keeps its generator.
configure() {
  CMAKE_GENERATOR=Ninja cmake -S . -B "$1" --log-level=WARNING -DCMAKE_UNITY_BUILD=ON \
    -DGPSCAN_LARGE_UNITS=ON "${@:2}"
}
