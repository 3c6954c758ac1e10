# What every target of the project is compiled with.
add_library(gpscan_settings INTERFACE)
target_include_directories(gpscan_settings INTERFACE
  ${PROJECT_SOURCE_DIR} ${PROJECT_SOURCE_DIR}/include)
target_compile_definitions(gpscan_settings INTERFACE EIGEN_USE_BLAS EIGEN_DONT_PARALLELIZE)
target_compile_options(gpscan_settings INTERFACE
  -Wall -Wextra -Wpedantic -Wshadow -fno-math-errno
  $<$<BOOL:${GPSCAN_WERROR}>:-Werror>
  $<$<BOOL:${GPSCAN_NATIVE}>:-march=native>
  # GCC 12 reports its own AVX-512 intrinsics as uninitialized (GCC bug 105593).
  $<$<CXX_COMPILER_ID:GNU>:-Wno-maybe-uninitialized -Wno-uninitialized -Wno-psabi>)
target_link_libraries(gpscan_settings INTERFACE fmt::fmt)

# Object libraries would not pass their objects on, so each layer is a static library.
function(gpscan_layer name)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
  list(FILTER sources EXCLUDE REGEX "/main\\.cpp$")
  if(sources)
    add_library(${name} STATIC ${sources})
    target_link_libraries(${name} PUBLIC gpscan_settings ${ARGN})
  else()
    add_library(${name} INTERFACE)
    target_link_libraries(${name} INTERFACE gpscan_settings ${ARGN})
  endif()
endfunction()
