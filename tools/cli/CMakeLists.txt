find_package(CLI11 REQUIRED)

# A client like any other: it links the shared library, which exports only the public interface.
gpscan_layer(gpscan_tools gpscan CLI11::CLI11)
# No time is spent running this layer, and much compiling its argument parsing.
target_compile_options(gpscan_tools PRIVATE $<$<CONFIG:Release>:-O0>)

if(GPSCAN_MPI)
  find_package(MPI COMPONENTS C)
endif()
if(GPSCAN_MPI AND MPI_C_FOUND)
  target_link_libraries(gpscan_tools PRIVATE MPI::MPI_C)
  target_compile_definitions(gpscan_tools PRIVATE GPSCAN_WITH_MPI OMPI_SKIP_MPICXX MPICH_SKIP_MPICXX)
endif()

add_executable(gpscan_cli main.cpp)
cmake_path(ABSOLUTE_PATH CMAKE_INSTALL_LIBDIR BASE_DIRECTORY ${CMAKE_INSTALL_PREFIX}
           OUTPUT_VARIABLE libraries)
cmake_path(RELATIVE_PATH libraries BASE_DIRECTORY ${CMAKE_INSTALL_FULL_BINDIR})
set_target_properties(gpscan_cli PROPERTIES OUTPUT_NAME gpscan INSTALL_RPATH $ORIGIN/${libraries})
target_link_libraries(gpscan_cli PRIVATE gpscan_tools)
install(TARGETS gpscan_cli)
