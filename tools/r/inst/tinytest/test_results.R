# Results and models are plain R values.
source("setup.R", local = TRUE)
calls <- ward_calls()
result <- quick_scan(calls, value = "calls")

best <- result$members[result$members$cluster == 1, ]
expect_true(mean(calls$planted[best$row]) > 0.5)
expect_identical(best$time, calls$date[best$row])
expect_identical(best$site, calls$site[best$row])
expect_identical(result$clusters$start[1], min(best$time))
expect_identical(sort(unique(result$observations$time)), unique(calls$date))
expect_identical(as.data.frame(result), result$clusters)
expect_identical(summary(result)$clusters$rank, which(result$clusters$significant))
expect_stdout(print(result), "significant")
expect_stdout(print(summary(result)), "750 observations, 39 replicates")
expect_stdout(print(result$model), "Model of calls")

expect_true(with(result$clusters[1, ], ratio_low < ratio && ratio < ratio_high && usual > 0))
expect_identical(nrow(result$coefficients), 0L)
set.seed(1)
warmed <- cbind(calls, heat = stats::rnorm(nrow(calls)))
warmed$calls <- stats::rpois(nrow(calls), 20 * exp(warmed$heat / 2))
spans <- c("..2024-03-03", "2024-03-28..")
adjusted <- quick_scan(warmed, value = "calls", covariates = "heat", exclude = spans)
expect_identical(adjusted$summary$options$exclude, spans)
expect_identical(adjusted$coefficients[1:2], data.frame(stream = "calls", name = "heat"))
expect_true(with(adjusted$coefficients, 0.4 < low && low < high && high < 0.6))

untested <- gp_scan(calls, value = "calls", replicates = 0, quiet = TRUE)
expect_identical(untested$clusters$p_value[1], NA_real_)
expect_identical(nrow(summary(untested)$clusters), 0L)

hourly <- transform(calls, date = as.POSIXct("2024-03-01", "UTC") + 3600 * rep(0:29, 25))
members <- quick_scan(hourly, value = "calls")$members
expect_identical(members$time, hourly$date[members$row])

# No hour comes twice when the clocks go back.
hourly$date <- as.POSIXct("2024-11-02 12:00", "America/New_York") + 3600 * rep(0:29, 25)
expect_identical(length(unique(quick_scan(hourly, value = "calls")$observations$time)), 30L)

# A model outlives its session, and serves a scan.
saved <- tempfile()
model <- gp_fit(calls, value = "calls", seed = 3, out = saved, quiet = TRUE)
model <- unserialize(serialize(model, NULL))
expect_identical(predict(model, calls[1:2, ]), predict(result$model, calls[1:2, ]))
expect_identical(quick_scan(calls, value = "calls", model = model)$clusters, result$clusters)
expect_identical(quick_scan(calls, value = "calls", model = saved)$clusters, result$clusters)

file <- as_csv(calls)
model <- gp_fit(file, value = "calls", quiet = TRUE)
expect_identical(names(predict(model, file)), c("mean", "sd"))
cat("\n", file = file, append = TRUE)
expect_error(predict(model, calls), "has changed")

# The call that a result records repeats it.
data <- calls
narrow <- quick_scan(data, value = "calls", where = c("lat>=40", "site!=044"), early_stop = TRUE)
again <- suppressMessages(eval(str2lang(narrow$summary$command)))
expect_identical(again$clusters, narrow$clusters)

folder <- tempfile()
expect_null(quick_scan(calls, value = "calls", out = tempfile(), shard = "1/2"))
expect_identical(quick_scan(calls, value = "calls", out = folder)$clusters, result$clusters)
expect_true(file.exists(file.path(folder, "report.html")))

# The plot shows the cluster's sites and its total.
grDevices::pdf(NULL)
before <- graphics::par("mfrow", "mar")
drawn <- plot(result)
expect_identical(graphics::par("mfrow", "mar"), before)
expect_identical(sort(drawn$map$site[drawn$map$member]), sort(unique(best$site)))
expect_true(mean(drawn$map$residual[drawn$map$member]) > stats::median(drawn$map$residual))
expect_equal(sum(drawn$series$observed), sum(calls$calls[calls$site %in% best$site]))
expect_identical(drawn$series$time[drawn$series$member], sort(unique(best$time)))
expect_error(plot(result, 99), "`rank`")
one_ward <- calls[1:30, c("date", "calls")]
expect_identical(names(plot(quick_scan(one_ward, value = "calls"))), "series")
one_day <- calls[calls$date == as.Date("2024-03-22"), c("lat", "lon", "calls")]
expect_identical(names(plot(suppressWarnings(quick_scan(one_day, value = "calls")))), "map")
invisible(grDevices::dev.off())
