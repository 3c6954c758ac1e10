# The processor time of a scan of a million counts, through R and through the command.
# With the R package installed: Rscript benchmarks/r_overhead.R build/bin/gpscan
command <- commandArgs(trailingOnly = TRUE)[1]

set.seed(1)
counts <- expand.grid(date = as.Date("2024-01-01") + 0:99, x = 1:100, y = 1:100)
counts$calls <- stats::rpois(nrow(counts), 5 * exp(sin(counts$x / 9) * cos(counts$y / 7)))
file <- tempfile(fileext = ".csv")
utils::write.csv(counts, file, row.names = FALSE)

options <- list(value = "calls", coords = "x,y", time = "date", replicates = 99, threads = 1)
flags <- c(rbind(paste0("--", names(options)), unlist(options)), "--quiet", "--out", tempfile())
seconds_of <- function(work) sum(system.time(work)[-3])

# Both write the files of results.
of_command <- seconds_of(stopifnot(system2(command, c("scan", file, flags), stdout = FALSE) == 0))
arguments <- c(list(counts, quiet = TRUE, out = tempfile()), options)
of_r <- seconds_of(do.call(gpscan::gp_scan, arguments))
cat(sprintf("command %.1f s, R %.1f s, ratio %.2f\n", of_command, of_r, of_r / of_command))
