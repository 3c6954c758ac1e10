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

add_executable(example example.cpp)
target_link_libraries(example PRIVATE gpscan::gpscan)
