# The geometry of sf objects.

has_crs <- function(features) {
  !is.na(sf::st_crs(features))
}

# As a list of polygons, each a list of rings. A point is one ring of one vertex, and other shapes
# stand at their centroids.
polygons_of <- function(shape) {
  if (inherits(shape, "MULTIPOLYGON")) {
    return(unclass(shape))
  }
  if (inherits(shape, "POLYGON")) {
    return(list(unclass(shape)))
  }
  if (!inherits(shape, "POINT")) shape <- sf::st_centroid(shape)
  list(list(matrix(shape, nrow = 1)))
}

# A long table repeats each site's shape, which is converted once.
shape_column <- function(features) {
  geometry <- sf::st_geometry(features)
  keys <- sf::st_as_binary(geometry, hex = TRUE)
  first <- which(!duplicated(keys))
  first <- first[!sf::st_is_empty(geometry[first])]
  list(
    name = attr(features, "sf_column"),
    kind = "shape",
    numbers = match(keys, keys[first]) - 1,
    shapes = lapply(sf::st_transform(geometry[first], "OGC:CRS84"), polygons_of)
  )
}

source_of_features <- function(features, ...) {
  source <- source_of_frame(features, ...)
  source$columns <- c(source$columns, list(shape_column(features)))
  source
}

# A plain data frame, with the centroids in the two columns named unless it has those already.
with_centroids <- function(features, columns, crs = NULL) {
  geometry <- sf::st_geometry(features)
  if (!is.null(crs) && has_crs(geometry)) geometry <- sf::st_transform(geometry, crs)
  centroids <- sf::st_coordinates(sf::st_centroid(sf::st_set_crs(geometry, NA)))
  frame <- sf::st_drop_geometry(features)
  for (axis in which(!columns %in% names(frame))) frame[[columns[axis]]] <- centroids[, axis]
  frame
}
