# Errors, warnings, notes and interrupts are R's own.
source("setup.R", local = TRUE)
calls <- ward_calls()

expect_refusal <- function(code, pattern) {
  expect_error(code, pattern, class = "gpscan_input_error")
}
expect_refusal(gp_scan(calls, valeu = "calls"), "did you mean `value`")
expect_refusal(gp_scan(calls, "calls"), "needs a name")
expect_refusal(gp_scan(calls, value = "calls", alpha = NA), "`alpha` cannot be NA")
expect_refusal(gp_scan(calls, value = "calls", replicates = "many"), "`replicates")
expect_refusal(gp_scan(calls[c("site", "date", "calls")], site = "site"), "`places`")
expect_refusal(gp_scan(calls[0, ]), "is empty")
expect_refusal(gp_scan(1:3), "`data` must be")
expect_refusal(gp_scan(tempfile("absent")), "absent")
expect_refusal(gp_scan(calls, boundary = "~/absent.json"), path.expand("~/absent.json"))

expect_message(gp_scan(calls, value = "calls", replicates = 0), "used 750 of 750")
expect_silent(suppressWarnings(quick_scan(calls, value = "calls")))
expect_warning(
  gp_scan(calls, value = "calls", replicates = 5, quiet = TRUE), "5 replicates",
  class = "gpscan_warning"
)
expect_identical(with(gp_options(), type[name == "seed"]), "integer")

# A long scan shows its progress, and then gets the signal of Ctrl-C.
previous <- options(gpscan.progress = TRUE)
system(sprintf("(sleep 2; kill -INT %d)", Sys.getpid()), wait = FALSE)
seconds <- system.time(shown <- utils::capture.output(type = "message", {
  outcome <- tryCatch(
    gp_scan(calls, value = "calls", replicates = 999999, threads = 1),
    interrupt = function(condition) "interrupted"
  )
}))[["elapsed"]]
options(previous)
expect_identical(outcome, "interrupted")
expect_true(seconds < 10)
expect_true(any(grepl("\r[a-z]+", shown)))
