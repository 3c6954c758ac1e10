# The sts objects of the surveillance package.

# Its table, with a row for each unit and period, and the arguments that say how to read that.
unfold_sts <- function(series, arguments) {
  counts <- surveillance::observed(series)
  population <- surveillance::population(series)
  dated <- series@epochAsDate || series@freq %in% c(12, 26, 52, 365)
  frame <- data.frame(
    unit = rep(colnames(counts), each = nrow(counts)),
    time = rep(surveillance::epoch(series, as.Date = dated), ncol(counts)),
    observed = as.vector(counts)
  )
  implied <- list(value = "observed", time = "time")
  if (length(series@map) > 0) {
    areas <- sf::st_as_sfc(series@map)
    implied$places <- sf::st_sf(unit = row.names(series@map), geometry = areas)
  }
  if (!is.null(implied$places) || !is.null(arguments[["places"]])) {
    implied$site <- "unit"
  } else if (ncol(counts) > 1) {
    implied$stream_by <- "unit"
  }
  # An sts without a population has equal shares. Streams share one, so they take none.
  if (is.null(implied$stream_by) && length(unique(as.vector(population))) > 1) {
    frame$population <- as.vector(population)
    implied$population <- "population"
  }
  list(frame = frame, arguments = c(arguments, implied[!names(implied) %in% names(arguments)]))
}
