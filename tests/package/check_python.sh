#!/bin/bash
# Installs the Python package in a new environment outside the checkout, first from the wheel and
# then from the last commit, and uses it there. Each way is a whole build, so this is not in CI.
# Arguments go to tools/scripts/wheel.sh.
source "$(dirname "$0")/../../tools/scripts/common.sh"
root=$PWD

tools/scripts/wheel.sh "$@"
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
# shellcheck disable=SC2016
sed -n '/^```python/,/^```$/{/^```/!p}' "$root/README.md" >example.py

install_and_use() {
  step "Installing from $1"
  /usr/bin/python3 -m venv "$1"
  "$1/bin/pip" install --quiet --disable-pip-version-check "$2"
  mkdir "$1/run" "$1/loaded"
  (
    cd "$1/run"
    export LD_DEBUG=libs LD_DEBUG_OUTPUT=$work/$1/loaded/log
    ../bin/python "$work/example.py"
    ../bin/gpscan simulate --city --plant 4 --out city.csv
    ../bin/gpscan scan city.csv --value calls --replicates 99 --out out >verdict.txt
  )
  test -s "$1/run/map.png"
  grep 'significant event' "$1/run/verdict.txt"
}

install_and_use wheel "$root"/build/wheel/gpscan-*.whl

# The loader's log names each library that was used. Of the system's, a wheel may need only the C and
# C++ runtime; the others here are for Python's own modules.
step "Checking that the wheel used its own libraries"
runtime='ld-linux[^/]*|lib(c|m|dl|rt|pthread|resolv|util|gcc_s|stdc\+\+|z|expat)'
pythons='lib(ssl|crypto|ffi|bz2|lzma|uuid)'
sed -n 's/.*calling init: //p' wheel/loaded/* | sort -u >loaded.txt
grep "^$work/.*/libhdf5_serial-" loaded.txt
if grep -v "^$work/\|^/usr/lib/python3" loaded.txt | grep -Ev "/($runtime|$pythons)\.so"; then
  echo "The wheel used those libraries of the system." >&2
  exit 1
fi

install_and_use git "git+file://$root@$(git -C "$root" rev-parse HEAD)"
step "The wheel and the installation from Git both work"
