# Compiled here so that they stay in step with the readers; run.sh builds and runs them with Clang.
add_library(fuzz_targets OBJECT fields.cpp formats.cpp layouts.cpp satscan.cpp table.cpp without_gdal.cpp)
set_target_properties(fuzz_targets PROPERTIES UNITY_BUILD OFF)
target_link_libraries(fuzz_targets PRIVATE gpscan_settings PkgConfig::ZIP)
target_compile_options(fuzz_targets PRIVATE -O0)
