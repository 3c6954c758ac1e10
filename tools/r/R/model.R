# A fitted model, with the data that its predictions are conditioned on.

gp_fit <- function(data, ...) {
  input <- input_of(data, given_arguments("fit", ...))
  settings <- settings_of("fit", input$arguments)
  new_model(listening(function(listener) .Call(C_fit, input$source, settings, listener)), input)
}

new_model <- function(texts, input) {
  if (is.null(input$source$columns)) {
    input$source$name <- normalizePath(input$source$name, mustWork = FALSE)
    input$checksum <- tools::md5sum(input$source$name)
  }
  structure(c(texts, list(input = input)), class = "gp_model")
}

print.gp_model <- function(x, ...) {
  cat(x$description)
  invisible(x)
}

# Geometry, as the columns of place that the data had.
with_places <- function(points, arguments) {
  if (!inherits(points, "sf")) {
    return(points)
  }
  if (!is.null(arguments[["coords"]])) {
    columns <- unlist(strsplit(arguments[["coords"]], ",", fixed = TRUE))
    return(with_centroids(points, utils::head(columns, 2), arguments[["crs"]]))
  }
  columns <- utils::modifyList(list(lon = "lon", lat = "lat"), arguments)[c("lon", "lat")]
  with_centroids(points, unlist(columns), "OGC:CRS84")
}

source_of_points <- function(points, arguments) {
  if (is_path(points)) {
    return(list(name = path.expand(points)))
  }
  if (!is.data.frame(points)) {
    refuse("`newdata` must be a data frame, an sf object or a path, not a ", class(points)[1])
  }
  source_of_frame(with_places(points, arguments), "`newdata`", arguments[["covariates"]])
}

predict.gp_model <- function(object, newdata, ...) {
  chkDots(...)
  input <- object$input
  if (!is.null(input$checksum) && !identical(input$checksum, tools::md5sum(input$source$name))) {
    refuse(input$source$name, " has changed or gone since the model was fitted to it")
  }
  reading <- input$arguments[names(input$arguments) %in% all_options("inspect")$name]
  settings <- settings_of("inspect", reading)
  at <- source_of_points(newdata, input$arguments)
  predicted <- frame_of_table(listening(function(listener) {
    .Call(C_predict, input$source, settings, object$json, at, listener)
  }))
  if (is_path(newdata)) {
    return(predicted)
  }
  for (name in names(predicted)) {
    if (name %in% names(newdata)) refuse("`newdata` already has a column '", name, "'; rename it")
    newdata[[name]] <- predicted[[name]]
  }
  newdata
}
