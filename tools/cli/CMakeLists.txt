find_package(CLI11 REQUIRED)

gpscan_layer(gpscan_tools gpscan_scan_io CLI11::CLI11)
# Little time is spent running this layer, and much compiling its argument parsing.
target_compile_options(gpscan_tools PRIVATE $<$<CONFIG:Release>:-O1>)

if(GPSCAN_MPI)
  find_package(MPI COMPONENTS C)
endif()
if(GPSCAN_MPI AND MPI_C_FOUND)
  target_link_libraries(gpscan_tools PRIVATE MPI::MPI_C)
  target_compile_definitions(gpscan_tools PRIVATE GPSCAN_WITH_MPI OMPI_SKIP_MPICXX MPICH_SKIP_MPICXX)
endif()

add_executable(gpscan_cli main.cpp)
set_target_properties(gpscan_cli PROPERTIES OUTPUT_NAME gpscan)
target_link_libraries(gpscan_cli PRIVATE gpscan_tools)
install(TARGETS gpscan_cli)
