find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
execute_process(COMMAND ${Python_EXECUTABLE} -m nanobind --cmake_dir
  OUTPUT_VARIABLE nanobind_ROOT OUTPUT_STRIP_TRAILING_WHITESPACE COMMAND_ERROR_IS_FATAL ANY)
find_package(nanobind CONFIG REQUIRED)

set(CMAKE_UNITY_BUILD OFF)
nanobind_add_module(gpscan_python NB_SUPPRESS_WARNINGS NB_DOMAIN gpscan
                    module.cpp keywords.cpp source_state.cpp)
target_link_libraries(gpscan_python PRIVATE gpscan gpscan_settings)

# With PYTHONPATH=BUILD/python, the package can be imported where it was built.
set(package ${PROJECT_BINARY_DIR}/python/gpscan)
set_target_properties(gpscan_python PROPERTIES
  OUTPUT_NAME _native LIBRARY_OUTPUT_DIRECTORY ${package} INSTALL_RPATH $ORIGIN/lib)
file(MAKE_DIRECTORY ${package})
file(GLOB sources CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}/gpscan gpscan/*.py)
foreach(source IN LISTS sources)
  file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/gpscan/${source} ${package}/${source} SYMBOLIC)
endforeach()

if(SKBUILD)
  install(TARGETS gpscan_python DESTINATION gpscan)
endif()
