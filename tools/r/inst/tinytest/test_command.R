# R gives what the command gives. GPSCAN names the command.
source("setup.R", local = TRUE)
command <- Sys.getenv("GPSCAN", Sys.which("gpscan"))
if (!nzchar(command)) exit_file("the gpscan command is not installed")

# Returns the path of what it wrote.
run <- function(task, frame, ...) {
  out <- tempfile()
  words <- shQuote(c(task, as_csv(frame), ..., "--quiet", "--out", out))
  stopifnot(system2(command, words, stdout = FALSE) == 0)
  out
}

expect_as_command <- function(result, frame, ...) {
  out <- run("scan", frame, ..., "--replicates", 39, "--seed", 3)
  summary <- jsonlite::read_json(file.path(out, "summary.json"), simplifyVector = TRUE)
  expect_true(summary$clusters$significant[1])
  expect_identical(result$summary$clusters, summary$clusters)
  expect_identical(result$clusters$llr, summary$clusters$llr)
  expect_identical(result$clusters$p_value, as.double(summary$clusters$p_value))
  for (name in c("clusters", "members", "area_wide")) {
    written <- utils::read.csv(file.path(out, paste0(name, ".csv")), check.names = FALSE)
    expect_identical(dim(result[[name]]), dim(written))
    expect_identical(names(result[[name]]), names(written))
    expect_equal(result[[name]]$expected, as.double(written$expected))
  }
}

calls <- ward_calls()
expect_as_command(quick_scan(calls, value = "calls"), calls, "--value", "calls")
expect_as_command(quick_scan(as_csv(calls), value = "calls"), calls, "--value", "calls")

# Factors, gaps, and options with R's types.
untidy <- transform(calls, site = factor(site, rev(unique(site))), kind = "rats")
untidy$calls[c(5, 700)] <- NA
untidy$kind[400:410] <- "mice"
result <- quick_scan(untidy,
  value = "calls", where = list(kind = "rats"), from = as.Date("2024-03-04"),
  period = as.difftime(1, units = "days"), if_independent = FALSE, top = 3, max_sites = NULL
)
expect_as_command(
  result, untidy, "--value", "calls", "--where", "kind=rats", "--from", "2024-03-04",
  "--period", "1d", "--no-if-independent", "--top", 3
)

# Events, by the clock of their own zone.
events <- calls[rep(seq_len(nrow(calls)), calls$calls), c("lat", "lon", "date")]
events$date <- as.POSIXct(paste(events$date, "23:30"), tz = "America/New_York")
result <- quick_scan(events, cell = "2km", period = "1d")
expect_as_command(result, events, "--cell", "2km", "--period", "1d")

# Several streams, and a classical null.
two <- transform(calls, visits = rev(calls))
result <- quick_scan(two, value = c("calls", "visits"))
expect_as_command(result, two, "--value", "calls,visits")
result <- quick_scan(calls, value = "calls", null = "permutation")
expect_as_command(result, calls, "--value", "calls", "--null", "permutation")
expect_null(result$model)

# Predictions.
points <- transform(calls[c(30, 300), c("lat", "lon", "date")], date = date + 1)
written <- utils::read.csv(run("predict", calls, "--value", "calls", "--at", as_csv(points)))
predicted <- predict(gp_fit(calls, value = "calls", quiet = TRUE), points)
expect_equal(predicted, cbind(points, written[c("mean", "sd")]))
