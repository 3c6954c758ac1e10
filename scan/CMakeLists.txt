gpscan_layer(gpscan_scan gpscan_ski)
add_subdirectory(io)
