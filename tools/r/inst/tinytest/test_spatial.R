# sf and sts objects give what the same data give as a plain table.
source("setup.R", local = TRUE)
if (!requireNamespace("sf", quietly = TRUE)) exit_file("sf is not installed")
calls <- ward_calls()
counts <- calls[c("site", "date", "calls")]
areas <- ward_areas(calls)
grDevices::pdf(NULL)

points <- sf::st_as_sf(calls, coords = c("lon", "lat"), crs = 4326)
result <- quick_scan(calls, value = "calls")
expect_identical(quick_scan(points, value = "calls")$clusters, result$clusters)
projected <- sf::st_transform(points, 32618)
expect_equal(quick_scan(projected, value = "calls")$clusters$lat[1], result$clusters$lat[1], 1e-4)
at <- predict(result$model, points[c(1, 300), ])
expect_inherits(at, "sf")
expect_identical(at$mean, predict(result$model, calls[c(1, 300), ])$mean)
plain <- quick_scan(sf::st_set_crs(points, NA), value = "calls")
expect_identical(plain$members$x, calls$lon[plain$members$row])

# Areas, in the table or beside it, make a choropleth.
by_area <- quick_scan(counts, value = "calls", site = "site", places = areas)
expect_true(by_area$clusters$significant[1])
expect_identical(range(by_area$outlines$x), unname(sf::st_bbox(areas)[c(1, 3)]))
expect_identical(plot(by_area)$map$area, rep(TRUE, 25))
expect_false(any(plot(result)$map$area))
joined <- sf::st_sf(counts, geometry = areas$geometry[match(counts$site, areas$site)])
expect_identical(quick_scan(joined, value = "calls", site = "site")$clusters, by_area$clusters)

if (requireNamespace("surveillance", quietly = TRUE)) {
  observed <- matrix(calls$calls, 30, dimnames = list(NULL, areas$site))
  days <- unique(calls$date)
  map <- sf::as_Spatial(areas$geometry, IDs = areas$site)
  found <- c("llr", "p_value", "start", "site_names")
  mapped <- surveillance::sts(observed, epoch = days, frequency = 365, map = map)
  expect_identical(quick_scan(mapped)$clusters[found], by_area$clusters[found])

  unmapped <- surveillance::sts(observed[, 1:2], start = c(2024, 1), frequency = 52)
  streams <- quick_scan(unmapped)$observations
  expect_identical(unique(streams$stream), areas$site[1:2])
  expect_identical(min(streams$time), as.Date("2024-01-01"))

  surveillance::population(mapped)[] <- rep(1:25, each = 30)
  expect_identical(quick_scan(mapped)$summary$options$population, "population")
}
invisible(grDevices::dev.off())
