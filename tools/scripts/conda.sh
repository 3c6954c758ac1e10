#!/bin/bash
# Runs a command, from the root of the checkout, with conda-forge's compilers and libraries:
#   tools/scripts/conda.sh tools/test.sh
# It makes the environment of environment.yml in build/conda, unless that is up to date.
source "$(dirname "$0")/common.sh"
prefix=$PWD/build/conda

if ! conda=$(conda_program); then
  echo "Install micromamba, mamba or conda first." >&2
  exit 1
fi
if ! cmp -s environment.yml "$prefix/environment.yml"; then
  step "Installing conda-forge's packages in $prefix"
  rm -rf "$prefix"
  "$conda" env create --quiet --yes --prefix "$prefix" --file environment.yml
  cp environment.yml "$prefix"
fi
# Only conda itself holds back a command's output unless it is told not to.
options=()
if [[ $(basename "$conda") == conda ]]; then options=(--no-capture-output); fi
exec "$conda" run "${options[@]}" --prefix "$prefix" "$@"
