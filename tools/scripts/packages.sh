# shellcheck shell=bash disable=SC2034
# Debian's packages, by what they are needed for. environment.yml has conda-forge's.

build_packages=(
  g++ gcc cmake ninja-build pkgconf
  libcli11-dev libeigen3-dev libfftw3-dev libfmt-dev libgeographiclib-dev libhdf5-dev
  libnetcdf-dev libopenblas-dev libtbb-dev libutf8proc-dev
  libboost-math-dev nlohmann-json3-dev zlib1g-dev libbenchmark-dev libgmock-dev libgtest-dev
  libgeos-dev libshp-dev libtomlplusplus-dev libudunits2-dev libexpat1-dev libgdal-dev libzip-dev
)
python_packages=(python3-dev python3-venv)
r_packages=(make r-base-core r-cran-cpp11 r-cran-jsonlite r-cran-knitr r-cran-markdown r-cran-sf)
r_check_packages=(r-cran-lintr r-cran-surveillance r-cran-tinytest)
mpi_packages=(libopenmpi-dev openmpi-bin)
test_packages=(chromium chromium-driver gdal-bin python3-venv time)
lint_packages=(
  clang-format clang-tidy-22 git node-typescript python3-venv r-base-core r-cran-cpp11 shellcheck
)
packaging_packages=(dpkg-dev file git)
