# Data frames as the library's columns, and back.

seconds_per_day <- 86400

# Seconds since 1970, by the clock of the times' own zone.
clock_seconds <- function(times) {
  if (inherits(times, "Date")) {
    return(floor(as.numeric(times)) * seconds_per_day)
  }
  clock <- as.POSIXlt(times)
  as.numeric(as.Date(clock)) * seconds_per_day + clock$hour * 3600 + clock$min * 60 + clock$sec
}

# Where the clocks change, times go as text with their offsets, which the library reads as a file's.
column_of_times <- function(name, times) {
  seconds <- clock_seconds(times)
  offsets <- if (inherits(times, "POSIXt")) unique(round(seconds - as.numeric(times)))
  if (sum(!is.na(offsets)) < 2) {
    return(list(name = name, kind = "time", numbers = seconds))
  }
  column_of(name, format(times, "%Y-%m-%dT%H:%M:%OS3%z"), FALSE)
}

column_of <- function(name, values, is_quantity) {
  if (inherits(values, c("Date", "POSIXt"))) {
    return(column_of_times(name, values))
  }
  is_number <- is.numeric(values) && !inherits(values, "integer64")
  if (is_number || inherits(values, "difftime") || (is.logical(values) && is_quantity)) {
    return(list(name = name, kind = "number", numbers = as.double(values)))
  }
  values <- as.character(values)
  texts <- unique(values[!is.na(values)])
  list(name = name, kind = "text", texts = texts, index = match(values, texts, nomatch = 0L) - 1L)
}

# TRUE and FALSE are 1 and 0 in the columns that `quantities` names, and text in the others.
source_of_frame <- function(frame, name, quantities = NULL) {
  frame <- as.data.frame(frame)
  is_flat <- function(values) !inherits(values, c("sfc", "data.frame")) && NCOL(values) == 1
  flat <- as.list(frame)[vapply(frame, is_flat, logical(1))]
  if (nrow(frame) == 0 || ncol(frame) == 0) refuse(name, " is empty")
  quantities <- c(quantities, unlist(strsplit(as.character(quantities), ",", fixed = TRUE)))
  columns <- Map(column_of, names(flat), flat, names(flat) %in% quantities)
  list(name = name, columns = unname(columns))
}

# Dates, unless some time of day matters. UTC stands for the data's own clock.
times_of <- function(seconds) {
  if (all(seconds %% seconds_per_day == 0, na.rm = TRUE)) {
    return(as.Date(seconds / seconds_per_day, origin = "1970-01-01"))
  }
  as.POSIXct(seconds, origin = "1970-01-01", tz = "UTC")
}

values_of <- function(column) {
  numbers <- replace(column$numbers, is.nan(column$numbers), NA)
  switch(column$kind,
    text = column$texts[column$index + 1L],
    time = times_of(round(numbers)),
    boolean = as.logical(numbers),
    integer = as.integer(numbers),
    numbers
  )
}

frame_of_table <- function(table) {
  list2DF(stats::setNames(lapply(table, values_of), vapply(table, `[[`, "", "name")))
}
