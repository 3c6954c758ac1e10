gpscan_layer(gpscan_scan_io gpscan_scan gpscan_core_io PkgConfig::GEOGRAPHICLIB PkgConfig::GEOS
  PkgConfig::SHAPELIB tomlplusplus::tomlplusplus)
include(report/embed.cmake)
target_compile_definitions(gpscan_scan_io PUBLIC GPSCAN_VERSION="${PROJECT_VERSION}")
# Little time is spent running this layer, and much compiling its JSON.
target_compile_options(gpscan_scan_io PRIVATE $<$<CONFIG:Release>:-O1>)
