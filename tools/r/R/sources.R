# Whatever a user passes as data, as a source for the library.

arguments_of_place <- c("lat", "lon", "coords", "point")

is_path <- function(data) {
  is.character(data) && length(data) == 1 && !is.na(data)
}

# A list of the `source` and its `arguments`, as the data may imply some.
input_of <- function(data, arguments) {
  if (is_path(data)) {
    return(list(source = list(name = path.expand(data)), arguments = arguments))
  }
  if (isS4(data) && inherits(data, "sts")) {
    return(do.call(input_of_frame, unfold_sts(data, arguments)))
  }
  if (!is.data.frame(data)) {
    refuse("`data` must be a data frame, an sf or sts object, or a path, not a ", class(data)[1])
  }
  input_of_frame(data, arguments)
}

input_of_frame <- function(frame, arguments) {
  quantities <- c(arguments[["value"]], arguments[["covariates"]])
  # A column's own name is not a list, whatever commas it has.
  for (name in intersect(c("value", "covariates", "coords"), names(arguments))) {
    if (is_path(arguments[[name]]) && arguments[[name]] %in% names(frame)) {
      arguments[[name]] <- escape_commas(arguments[[name]])
    }
  }
  input <- placed_input(frame, arguments, "the data frame", quantities)
  if (is.data.frame(arguments[["places"]])) {
    places <- placed_input(arguments[["places"]], input$arguments, "`places`")
    input$source$places <- places$source
    input$arguments <- replace(places$arguments, "places", "places")
  }
  input
}

# The geometry gives the places, unless the arguments name columns for them. Without a coordinate
# system, its centroids are plain coordinates.
placed_input <- function(frame, arguments, ...) {
  if (!inherits(frame, "sf") || any(arguments_of_place %in% names(arguments))) {
    return(list(source = source_of_frame(frame, ...), arguments = arguments))
  }
  if (!has_crs(frame) && is.null(arguments[["crs"]])) {
    frame <- with_centroids(frame[setdiff(names(frame), c("x", "y"))], c("x", "y"))
    return(list(source = source_of_frame(frame, ...), arguments = c(arguments, coords = "x,y")))
  }
  if (!has_crs(frame)) {
    frame <- sf::st_set_crs(frame, arguments[["crs"]])
    arguments[["crs"]] <- NULL
  }
  list(source = source_of_features(frame, ...), arguments = arguments)
}
