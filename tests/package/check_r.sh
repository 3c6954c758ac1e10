#!/bin/bash
# Makes the R package, and runs R CMD check and lintr on it. The check runs the examples, the
# vignette and the tests, which compare R with the command. All use the library in build/.
# With --from-source it then installs the package as a user does, outside the checkout. That is a
# whole build, so CI leaves it out.
source "$(dirname "$0")/../../tools/scripts/common.sh"
root=$PWD
folder=$(realpath -m "${BUILD:-build}")

install_packages "${r_packages[@]}" "${r_check_packages[@]}"
tools/scripts/r_package.sh
cd build/r
export GPSCAN=$folder/bin/gpscan LANG=C.UTF-8

step "R CMD check"
# The licence is for the owner to choose, and the check asks no repository about other packages.
mkdir -p repository/src/contrib
touch repository/src/contrib/PACKAGES
echo "options(repos = c(CRAN = 'file://$PWD/repository'))" >profile.R
GPSCAN_BUILD=$folder MAKEFLAGS=-j$jobs R_PROFILE_USER=$PWD/profile.R _R_CHECK_LICENSE_=false \
  _R_CHECK_TESTS_NLINES_=0 R CMD check --no-manual --no-build-vignettes gpscan_*.tar.gz
tail -n 5 gpscan.Rcheck/tests/tinytest.Rout
if grep -q '^Status:.*WARNING' gpscan.Rcheck/00check.log; then exit 1; fi

step "lintr"
R_LIBS=$PWD/gpscan.Rcheck Rscript - <<'END'
library(tinytest)
source("../../tools/r/inst/tinytest/setup.R")
print(lints <- lintr::lint_package("../../tools/r"))
quit(status = length(lints) > 0)
END

if [[ ${1:-} == --from-source ]]; then
  step "Installing from source"
  work=$(mktemp -d)
  trap 'rm -rf "$work"' EXIT
  cd "$work"
  env -u GPSCAN_BUILD R CMD INSTALL --library=. "$root"/build/r/gpscan_*.tar.gz
  R_LIBS=$work Rscript -e 'example("gp_scan", "gpscan", ask = FALSE)'
fi
step "The R package works"
