gpscan_layer(gpscan_tools gpscan_scan)
include(report/embed.cmake)
