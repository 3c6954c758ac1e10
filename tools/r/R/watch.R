# Surveillance, period by period.

gp_watch <- function(data, ...) {
  input <- input_of(data, given_arguments("watch", ...))
  settings <- settings_of("watch", input$arguments)
  output <- listening(function(listener) .Call(C_watch, input$source, settings, listener))
  signals <- frame_of_table(output$signals)
  for (name in c("as_of", "start")) signals[[name]] <- parse_times(signals[[name]], output$dated)
  structure(c(list(signals = signals), output[c("status", "text", "report")]), class = "gp_watch")
}

print.gp_watch <- function(x, ...) {
  cat(x$text)
  invisible(x)
}
