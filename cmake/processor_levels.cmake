# A portable build carries the shared library once for each level of x86-64. The dynamic loader of
# glibc 2.33 or later looks in glibc-hwcaps/LEVEL/ below each folder of its search path, best level
# first, so no code has to choose. Each copy is a whole build of its own: the alignment of Eigen's
# and our vector types changes with the level, so objects of two levels must never meet.
set(GPSCAN_LEVELS "x86-64-v3;x86-64-v4" CACHE STRING
    "Further copies of the library in a portable build: v3 has AVX2, and v4 has AVX-512")
if(GPSCAN_NATIVE OR NOT PROJECT_IS_TOP_LEVEL OR NOT CMAKE_SYSTEM_PROCESSOR STREQUAL x86_64)
  return()
endif()
if(NOT DEFINED GPSCAN_LIBRARY_DESTINATION)
  set(GPSCAN_LIBRARY_DESTINATION ${CMAKE_INSTALL_LIBDIR})
endif()

# The copies get the settings of this build, and find the same dependencies.
set(inherited "")
get_cmake_property(variables CACHE_VARIABLES)
foreach(variable IN LISTS variables)
  if(variable MATCHES "^GPSCAN_|^CMAKE_(BUILD_TYPE|UNITY_BUILD|PREFIX_PATH|TOOLCHAIN_FILE|C_COMPILER|\
CXX_COMPILER|CXX_COMPILER_LAUNCHER|MAKE_PROGRAM|SHARED_LINKER_FLAGS|INSTALL_PREFIX)$")
    list(JOIN ${variable} "|" value)
    list(APPEND inherited "-D${variable}=${value}")
  endif()
endforeach()

include(ExternalProject)
set(name libgpscan.so.${PROJECT_VERSION_MAJOR})
set(previous gpscan)
foreach(level IN LISTS GPSCAN_LEVELS)
  set(folder ${PROJECT_BINARY_DIR}/glibc-hwcaps/${level})
  ExternalProject_Add(gpscan_${level}
    SOURCE_DIR ${PROJECT_SOURCE_DIR}
    PREFIX ${PROJECT_BINARY_DIR}/levels/${level}
    # One at a time, as each uses every core.
    DEPENDS ${previous}
    LIST_SEPARATOR |
    CMAKE_ARGS --log-level=WARNING --no-warn-unused-cli ${inherited} -DGPSCAN_LEVELS=
      "-DCMAKE_CXX_FLAGS=${CMAKE_CXX_FLAGS} -march=${level}" -DCMAKE_SKIP_BUILD_RPATH=ON
      -DGPSCAN_BUILD_TOOL=OFF -DGPSCAN_BUILD_TESTS=OFF -DGPSCAN_BUILD_BENCHMARKS=OFF
      -DGPSCAN_BUILD_PYTHON=OFF -DGPSCAN_GDAL=OFF -DCMAKE_LIBRARY_OUTPUT_DIRECTORY=<BINARY_DIR>
    BUILD_COMMAND ${CMAKE_COMMAND} --build <BINARY_DIR> --target gpscan
    BUILD_ALWAYS ON
    INSTALL_COMMAND ${CMAKE_COMMAND} -E make_directory ${folder}
            COMMAND ${CMAKE_COMMAND} -E copy_if_different <BINARY_DIR>/${name} ${folder}/${name}
            COMMAND ${CMAKE_STRIP} --strip-unneeded ${folder}/${name})
  install(FILES ${folder}/${name} DESTINATION ${GPSCAN_LIBRARY_DESTINATION}/glibc-hwcaps/${level})
  set(previous gpscan_${level})
endforeach()
