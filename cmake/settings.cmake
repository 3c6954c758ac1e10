# What every target of the project is compiled with.
add_library(gpscan_settings INTERFACE)
target_include_directories(gpscan_settings INTERFACE
  ${PROJECT_SOURCE_DIR} ${PROJECT_SOURCE_DIR}/include)
target_compile_definitions(gpscan_settings INTERFACE EIGEN_USE_BLAS EIGEN_DONT_PARALLELIZE)
target_compile_options(gpscan_settings INTERFACE
  -Wall -Wextra -Wpedantic -Wshadow -fno-math-errno -fopenmp-simd -fno-semantic-interposition
  # A parent project with no build type would otherwise get unoptimized numerics.
  $<$<CONFIG:>:-O2>
  $<$<BOOL:${GPSCAN_WERROR}>:-Werror>
  $<$<BOOL:${GPSCAN_NATIVE}>:-march=native>
  # GCC 12 reports its own AVX-512 intrinsics as uninitialized (GCC bug 105593).
  $<$<CXX_COMPILER_ID:GNU>:-Wno-maybe-uninitialized -Wno-uninitialized -Wno-psabi>)
target_link_libraries(gpscan_settings INTERFACE fmt::fmt)

if(GPSCAN_SANITIZE)
  add_compile_options(-fsanitize=address,undefined -fno-sanitize-recover=all -fno-omit-frame-pointer)
  add_link_options(-fsanitize=address,undefined)
endif()

include(${CMAKE_CURRENT_LIST_DIR}/units.cmake)

# The sources in and below this folder, but for io/, which is a target of its own. Object libraries
# would not pass their objects on, so each layer is a static library.
function(gpscan_layer name)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *.cpp)
  list(FILTER sources EXCLUDE REGEX "^io/|(^|/)main\\.cpp$")
  list(TRANSFORM sources PREPEND ${CMAKE_CURRENT_SOURCE_DIR}/)
  add_library(${name} STATIC ${sources})
  gpscan_unite_by_folder(${name} ${sources})
  target_link_libraries(${name} PUBLIC gpscan_settings ${ARGN})
endfunction()
