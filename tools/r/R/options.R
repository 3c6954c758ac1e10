# Arguments, from the library's table of options.

gp_options <- function(task = c("scan", "fit", "watch")) {
  options <- all_options(match.arg(task))
  data.frame(options[nzchar(options$group), ], row.names = NULL)
}

all_options <- function(task) {
  as.data.frame(.Call(C_options, task))
}

# Values as they would be typed.
as_text <- function(value) {
  if (inherits(value, "POSIXt")) {
    return(sub("T00:00:00$", "", format(value, "%Y-%m-%dT%H:%M:%S")))
  }
  if (inherits(value, "difftime")) {
    unit <- c(secs = "s", mins = "min", hours = "h", days = "d", weeks = "w")[[units(value)]]
    return(paste0(as_text(as.numeric(value)), unit))
  }
  if (is.double(value) && !is.object(value)) {
    short <- sprintf("%.15g", value)
    return(ifelse(as.numeric(short) == value, short, sprintf("%.17g", value)))
  }
  enc2utf8(as.character(value))
}

# A named list or vector, such as list(kind = c("rats", "mice")), as conditions on columns.
as_conditions <- function(choices) {
  of_column <- function(column, values) paste0(column, "=", as_text(values))
  unlist(Map(of_column, names(choices), choices), use.names = FALSE)
}

texts_of_option <- function(name, type, form, value) {
  if (anyNA(value, recursive = TRUE)) refuse("`", name, "` cannot be NA")
  if (name == "where" && !is.null(names(value))) {
    return(as_conditions(value))
  }
  if (!is.atomic(value) && !inherits(value, "POSIXlt")) {
    refuse("`", name, "` takes a vector, not a ", class(value)[1])
  }
  texts <- as_text(value)
  if (form %in% c("FILE", "DIR")) texts <- path.expand(texts)
  switch(type,
    repeated = texts,
    logical = paste(tolower(texts), collapse = ","),
    texts = paste(if (length(texts) > 1) escape_commas(texts) else texts, collapse = ","),
    paste(texts, collapse = ",")
  )
}

escape_commas <- function(texts) {
  gsub(",", "\\,", texts, fixed = TRUE)
}

# The arguments in `...`, but for those that are NULL or empty, which keep their defaults.
given_arguments <- function(task, ...) {
  arguments <- list(...)
  if (sum(nzchar(names(arguments))) < length(arguments)) {
    refuse("every argument of gp_", task, "() but the data needs a name")
  }
  known <- all_options(task)$name
  for (name in setdiff(names(arguments), known)) {
    distance <- utils::adist(name, known)
    hint <- sprintf("see gp_options(\"%s\")", task)
    if (min(distance) <= 2) hint <- sprintf("did you mean `%s`?", known[which.min(distance)])
    refuse("gp_", task, "() has no argument `", name, "`; ", hint)
  }
  arguments[lengths(arguments) > 0]
}

# A named character vector, in which a name may come more than once.
settings_of <- function(task, arguments) {
  options <- all_options(task)
  options <- options[match(names(arguments), options$name), ]
  texts <- Map(texts_of_option, names(arguments), options$type, options$form, arguments)
  stats::setNames(as.character(unlist(texts)), rep(names(arguments), lengths(texts)))
}
