# gpscan::gpscan, the library that other programs link. It is shared and exports only the public
# functions, so its dependencies and its copies of Eigen's templates, whose layout changes with
# -march, never meet those of the program.
add_library(gpscan SHARED)
foreach(layer gpscan_core gpscan_ski gpscan_scan gpscan_core_io gpscan_scan_io)
  target_sources(gpscan PRIVATE $<TARGET_OBJECTS:${layer}>)
endforeach()
add_library(gpscan::gpscan ALIAS gpscan)
if(TARGET gpscan_gdal)
  add_dependencies(gpscan gpscan_gdal)
endif()
include(${CMAKE_CURRENT_LIST_DIR}/exports.cmake)
set(exports ${PROJECT_BINARY_DIR}/exports.map)
gpscan_write_exports(${exports})
set_target_properties(gpscan PROPERTIES
  VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR}
  LINKER_LANGUAGE CXX LINK_DEPENDS ${exports})
target_compile_features(gpscan PUBLIC cxx_std_20)
target_include_directories(gpscan INTERFACE
  $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include> $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_link_libraries(gpscan PRIVATE gpscan_scan_io)
target_link_options(gpscan PRIVATE LINKER:--version-script=${exports}
  LINKER:--no-undefined LINKER:-Bsymbolic-functions)
