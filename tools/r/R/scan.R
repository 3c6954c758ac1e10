# A scan, and what it found.

gp_scan <- function(data, ..., model = NULL) {
  fitted <- inherits(model, "gp_model")
  input <- input_of(data, given_arguments("scan", ..., model = if (!fitted) model))
  settings <- settings_of("scan", input$arguments)
  json <- if (fitted) model$json else ""
  output <- listening(function(listener) .Call(C_scan, input$source, settings, json, listener))
  if (length(output) == 0) invisible(NULL) else new_result(output, input)
}

new_result <- function(output, input) {
  summary <- jsonlite::parse_json(output$summary, simplifyVector = TRUE)
  result <- lapply(output$tables, frame_of_table)
  result$detectable <- as.data.frame(summary$detectable)
  result$coefficients <- coefficients_of(summary$streams)
  result$if_independent <- as.data.frame(summary[["if_independent"]])
  result$clusters$significant <- as.logical(result$clusters$significant)
  result$area_wide$significant <- as.logical(result$area_wide$significant)
  result$members$row <- as.integer(result$members$row) + 1L
  time <- time_column(summary)
  for (table in c("clusters", "members", "area_wide", "if_independent")) {
    for (name in intersect(c("start", "end", time), names(result[[table]]))) {
      result[[table]][[name]] <- parse_times(result[[table]][[name]], has_calendar(summary))
    }
  }
  if (nzchar(output$model$json)) result$model <- new_model(output$model, input)
  structure(c(result, list(summary = summary, text = output$text)), class = "gp_result")
}

coefficients_of <- function(streams) {
  none <- data.frame(
    stream = character(), name = character(),
    estimate = numeric(), low = numeric(), high = numeric()
  )
  of_stream <- function(name, table) if (length(table) > 0) cbind(stream = name, table)
  do.call(rbind, c(list(none), unname(Map(of_stream, streams$name, streams$coefficients))))
}

has_calendar <- function(summary) {
  any(summary$input$axes$kind %in% c("days", "months"))
}

# The names that the column of time may have. An axis gets a "_" where its own name is taken.
time_column <- function(summary) {
  plain <- summary$input$axes$name[summary$input$axes$kind == "time"]
  if (has_calendar(summary)) "time" else c(plain, sprintf("%s_", plain))
}

parse_times <- function(texts, dated) {
  if (!dated) {
    return(if (is.character(texts)) as.numeric(texts) else texts)
  }
  if (!any(grepl("T", texts, fixed = TRUE))) {
    return(as.Date(as.character(texts)))
  }
  as.POSIXct(texts, format = "%Y-%m-%dT%H:%M:%S", tz = "UTC")
}

print.gp_result <- function(x, ...) {
  cat(x$text)
  invisible(x)
}

as.data.frame.gp_result <- function(x, ...) {
  as.data.frame(x$clusters, ...)
}

summary.gp_result <- function(object, ...) {
  significant <- function(table) table[table$significant, names(table) != "significant"]
  structure(
    list(
      observations = object$summary$observations,
      replicates = object$summary$replicates,
      alpha = object$summary$options$alpha,
      clusters = significant(object$clusters),
      area_wide = significant(object$area_wide),
      warnings = as.character(unlist(object$summary$warnings))
    ),
    class = "summary.gp_result"
  )
}

print.summary.gp_result <- function(x, digits = 3, ...) {
  cat(format(x$observations, big.mark = ","), "observations,", x$replicates, "replicates\n")
  headings <- c(clusters = "Clusters", area_wide = "Area-wide periods")
  for (name in names(headings)[x$replicates > 0]) {
    table <- x[[name]]
    cat(sprintf("%s significant at alpha = %g: %d\n", headings[[name]], x$alpha, nrow(table)))
    filled <- !vapply(table, function(values) all(is.na(values)), logical(1))
    if (nrow(table) > 0) print(table[filled], digits = digits, row.names = FALSE, ...)
  }
  cat(sprintf("Warning: %s\n", x$warnings), sep = "")
  invisible(x)
}
