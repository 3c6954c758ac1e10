# What the tests share.

# 25 wards by 30 days, with an event at four of them. Every number is exact in a CSV file.
ward_calls <- function() {
  set.seed(1)
  cells <- expand.grid(day = 0:29, column = 0:4, row = 0:4)
  planted <- cells$row < 2 & cells$column < 2 & cells$day %in% 20:22
  data.frame(
    site = sprintf("0%d%d", cells$row, cells$column),
    lat = 40 + cells$row / 64,
    lon = -75 + cells$column / 64,
    date = as.Date("2024-03-01") + cells$day,
    calls = stats::rpois(nrow(cells), 6 + 24 * planted),
    planted = planted
  )
}

quick_scan <- function(...) {
  gpscan::gp_scan(..., replicates = 39, seed = 3, quiet = TRUE)
}

as_csv <- function(frame) {
  path <- tempfile(fileext = ".csv")
  utils::write.csv(frame, path, row.names = FALSE, na = "")
  path
}

# Squares around the wards' points.
ward_areas <- function(calls) {
  wards <- calls[!duplicated(calls$site), ]
  corners <- cbind(c(-1, 1, 1, -1, -1), c(-1, -1, 1, 1, -1)) / 128
  square <- function(lon, lat) sf::st_polygon(list(sweep(corners, 2, c(lon, lat), "+")))
  sf::st_sf(site = wards$site, geometry = sf::st_sfc(Map(square, wards$lon, wards$lat), crs = 4326))
}
