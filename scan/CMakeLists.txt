gpscan_layer(gpscan_scan gpscan_ski)
