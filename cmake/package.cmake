# What `cmake --install` and CPack deliver. The tool installs itself, in tools/.
include(CMakePackageConfigHelpers)

set(config_dir ${CMAKE_INSTALL_LIBDIR}/cmake/gpscan)
install(TARGETS gpscan EXPORT gpscan)
install(DIRECTORY include/gpscan TYPE INCLUDE)
install(DIRECTORY docs TYPE DOC OPTIONAL)
install(FILES README.md TYPE DOC OPTIONAL)
install(EXPORT gpscan NAMESPACE gpscan:: FILE gpscanConfig.cmake DESTINATION ${config_dir})
write_basic_package_version_file(gpscanConfigVersion.cmake COMPATIBILITY SameMajorVersion)
install(FILES ${PROJECT_BINARY_DIR}/gpscanConfigVersion.cmake DESTINATION ${config_dir})

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The gpscan project")
set(CPACK_PACKAGE_DESCRIPTION
    "Finds anomalous clusters in maps and time series, and tests their significance.
This package holds the command-line tool, and the C++ library with its headers.")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS ON)
set(CPACK_GPSCAN_NATIVE ${GPSCAN_NATIVE})
set(CPACK_PROJECT_CONFIG_FILE ${CMAKE_CURRENT_LIST_DIR}/require_portable.cmake)
include(CPack)
