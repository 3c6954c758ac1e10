# What the library says, as R's messages, warnings and errors.

seconds_before_progress <- 1

fail <- function(text, class = NULL) {
  stop(errorCondition(text, class = c(class, "gpscan_error")))
}

refuse <- function(...) {
  fail(paste0(...), "gpscan_input_error")
}

# Calls `task` with the functions through which the compiled code speaks.
listening <- function(task) {
  start <- Sys.time()
  shown <- ""
  show <- function(line) {
    if (line != shown) {
      cat("\r", strrep(" ", nchar(shown)), "\r", line, sep = "", file = stderr())
      shown <<- line
    }
  }
  on.exit(show(""))
  task(list(
    note = function(text) {
      show("")
      message(text)
    },
    warn = function(text) {
      show("")
      warning(warningCondition(text, class = "gpscan_warning"))
    },
    progress = function(stage, done, total) {
      slow <- difftime(Sys.time(), start, units = "secs") > seconds_before_progress
      if (slow && getOption("gpscan.progress", interactive())) {
        show(if (total > 0) sprintf("%s: %.0f of %.0f", stage, done, total) else stage)
      }
    },
    fail = function(...) {
      show("")
      fail(...)
    }
  ))
}
