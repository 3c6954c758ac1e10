# CPack reads this before it builds a package.
if(CPACK_GPSCAN_NATIVE)
  message(FATAL_ERROR
    "This build uses instructions that other processors may lack, so it cannot be packaged. "
    "Run tools/scripts/package.sh, or configure with -DGPSCAN_NATIVE=OFF.")
endif()
