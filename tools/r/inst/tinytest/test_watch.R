source("setup.R")

calls <- ward_calls()
quick_watch <- function(...) {
  gpscan::gp_watch(..., value = "calls", since = "2024-03-21", replicates = 99, quiet = TRUE)
}
until <- function(date) calls[calls$date <= date, ]

watched <- quick_watch(until("2024-03-23"))
expect_equal(watched$status, "new")
expect_equal(unique(watched$signals$as_of), as.Date("2024-03-21") + 0:2)
expect_true(any(grepl("000", watched$signals$site_names[watched$signals$alarm])))
expect_stdout(print(watched), "^NEW 2024-03-23")

# A folder remembers.
folder <- tempfile()
quick_watch(until("2024-03-22"), out = folder)
expect_equal(quick_watch(until("2024-03-23"), out = folder)$signals, watched$signals)
