# What gpscan needs to build and be tested, from conda-forge, without root:
#   micromamba create -f environment.yml && micromamba activate gpscan
# tools/scripts/conda.sh does that for one command.
name: gpscan
channels:
  - conda-forge
  - nodefaults
dependencies:
  - binutils
  - c-compiler
  - cxx-compiler
  - cmake
  - ninja
  - pkg-config
  - benchmark
  - cli11
  - eigen
  - expat
  - fftw
  - fmt
  - geographiclib-cpp
  - geos
  - gmock
  - gtest
  - hdf5
  - libboost-headers
  - libgdal-core
  - libiconv
  - libnetcdf
  - libutf8proc
  - libzip
  - nlohmann_json
  - openblas
  - shapelib
  - tbb-devel
  - tomlplusplus
  - udunits2
  - zlib
  # For the tests. tools/scripts/requirements.txt has the Python packages.
  - python=3.13
  - time
