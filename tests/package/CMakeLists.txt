# A project of someone else's. With GPSCAN_URL it fetches gpscan; otherwise it finds it installed.
cmake_minimum_required(VERSION 3.22)
project(example LANGUAGES CXX)

if(GPSCAN_URL)
  include(FetchContent)
  FetchContent_Declare(gpscan GIT_REPOSITORY ${GPSCAN_URL} GIT_TAG ${GPSCAN_TAG})
  FetchContent_MakeAvailable(gpscan)
else()
  find_package(gpscan 1 REQUIRED)
endif()

# example.cpp uses only what release 1.0 had, and must keep working.
foreach(program example report)
  add_executable(${program} ${program}.cpp)
  target_link_libraries(${program} PRIVATE gpscan::gpscan)
endforeach()
