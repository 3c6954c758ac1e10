#!/bin/bash
# Builds and tests the last commit in a new conda-forge environment. A whole build, so not in CI.
# Arguments go to tools/test.sh.
source "$(dirname "$0")/../../tools/scripts/common.sh"

rm -rf build/check-conda
git clone --quiet . build/check-conda
build/check-conda/tools/scripts/conda.sh tools/test.sh -DGPSCAN_SHARED_DIR="$PWD/../shared" "$@"
step "It builds, and its tests pass, with conda-forge's packages"
