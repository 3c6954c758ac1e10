find_package(GTest REQUIRED)
include(GoogleTest)

set(GPSCAN_SHARED_DIR ${PROJECT_SOURCE_DIR}/../shared CACHE PATH
    "Folder with data/ and golden/; tests that need it are skipped where it is absent")

# One test program for the sources in `folder`.
function(gpscan_tests name folder)
  file(GLOB sources CONFIGURE_DEPENDS ${folder}/*.cpp)
  if(NOT sources)
    return()
  endif()
  add_executable(${name} ${sources})
  gpscan_unite_by_folder(${name} ${sources})
  target_link_libraries(${name} PRIVATE ${ARGN} GTest::gtest_main GTest::gmock)
  # The plain twins of the numerics are slow without optimization. Other tests only compile faster.
  if(folder MATCHES "(^|/)(io|tools)")
    target_compile_options(${name} PRIVATE -O0)
  else()
    target_compile_options(${name} PRIVATE -O1)
  endif()
  gtest_discover_tests(${name} DISCOVERY_MODE PRE_TEST
    PROPERTIES ENVIRONMENT GPSCAN_SHARED_DIR=${GPSCAN_SHARED_DIR})
endfunction()

gpscan_tests(core_tests core gpscan_core)
gpscan_tests(io_tests core/io gpscan_core_io)
gpscan_tests(ski_tests ski gpscan_scan)
gpscan_tests(scan_tests scan gpscan_scan)
gpscan_tests(search_tests scan/search gpscan_scan)
gpscan_tests(classical_tests scan/classical gpscan_scan)
gpscan_tests(report_tests scan/io/report gpscan_scan_io)
gpscan_tests(tasks_tests scan/io/tasks gpscan_scan_io)
gpscan_tests(tools_tests tools gpscan_tools)
add_subdirectory(fuzz)

# The linker would silently keep one of two types with the same name. The compiler refuses them.
file(GLOB_RECURSE headers CONFIGURE_DEPENDS RELATIVE ${PROJECT_SOURCE_DIR}
     ../core/*.hpp ../ski/*.hpp ../scan/*.hpp)
list(FILTER headers EXCLUDE REGEX /gdal/plugin/)
list(TRANSFORM headers REPLACE ".+" "#include \"\\0\"\n")
string(JOIN "" includes ${headers})
file(CONFIGURE OUTPUT all_headers.cpp CONTENT "${includes}")
add_library(all_headers OBJECT ${CMAKE_CURRENT_BINARY_DIR}/all_headers.cpp)
target_link_libraries(all_headers PRIVATE gpscan_scan_io)
target_compile_options(all_headers PRIVATE -O0)

# Tests of the built tool, as a user runs it. tools/test.sh makes the environment that they need.
set(GPSCAN_PYTHON ${PROJECT_SOURCE_DIR}/build/venv/bin/python CACHE FILEPATH
    "Python with the packages of tools/scripts/requirements.txt")
file(GLOB_RECURSE scripts CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} test_*.py)
if(NOT GPSCAN_BUILD_PYTHON)
  list(FILTER scripts EXCLUDE REGEX "^python/")
endif()
foreach(script IN LISTS scripts)
  add_test(NAME ${script} COMMAND ${GPSCAN_PYTHON} -m pytest ${script}
           WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR})
  set_property(TEST ${script} PROPERTY ENVIRONMENT
    GPSCAN=${CMAKE_RUNTIME_OUTPUT_DIRECTORY}/gpscan
    # Importing pandas takes seconds without its byte code, which is kept out of the sources.
    PYTHONPYCACHEPREFIX=${PROJECT_BINARY_DIR}/pycache
    # Conda lets PROJ download grids, and pyproj gives no coordinates where it then cannot.
    PROJ_NETWORK=OFF
    PYTHONPATH=${PROJECT_BINARY_DIR}/python
    GPSCAN_BUILD_DIR=${PROJECT_BINARY_DIR}
    GPSCAN_SHARED_DIR=${GPSCAN_SHARED_DIR})
endforeach()
