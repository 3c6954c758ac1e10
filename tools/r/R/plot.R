# A cluster's map and series, in base graphics.

not_coordinates <- c("stream", "site", "observed", "expected", "residual", "cluster")
mark_color <- "#b2182b"

plot.gp_result <- function(x, rank = 1, which = c("map", "series"), main = NULL, ...) {
  chkDots(...)
  which <- match.arg(which, several.ok = TRUE)
  count <- nrow(x$clusters)
  if (length(rank) != 1 || !rank %in% seq_len(max(count, 1))) {
    refuse("`rank` must be that of a cluster, from 1 to ", count)
  }
  rows <- rows_around(x, min(rank, count))
  axes <- axes_of(x, rows)
  which <- intersect(names(axes)[lengths(axes) > 0], which)
  if (length(which) == 0) refuse("these data have no such panel as `which` asks for")

  # One panel alone leaves the layout to the caller.
  settings <- list(mar = c(3, 4, 2, 1), mgp = c(2.6, 0.5, 0), tcl = -0.3, las = 1)
  if (length(which) > 1) settings <- c(settings, list(mfrow = c(1, 2), oma = c(0, 0, 1.5, 0)))
  previous <- graphics::par(settings)
  on.exit(graphics::par(previous))
  drawn <- list()
  if ("map" %in% which) drawn$map <- draw_map(rows, axes, x$outlines)
  if ("series" %in% which) {
    streams <- x$summary$streams
    are_counts <- any(streams$name == rows$stream[1] & streams$family == "counts")
    drawn$series <- draw_series(rows, axes, are_counts)
  }
  if (is.null(main)) main <- title_of(x$clusters[rank, ])
  graphics::title(main, outer = length(which) > 1, font.main = 1, cex.main = 1)
  invisible(drawn)
}

# The observations of the cluster's stream, with `member` for those in it.
rows_around <- function(result, rank) {
  rows <- result$observations
  stream <- rows$stream[match(rank, rows$cluster, nomatch = 1)]
  rows <- rows[rows$stream == stream, ]
  rows$member <- rank > 0 & rows$cluster == rank
  rows
}

# The series runs along time, or else along an axis that a flat map has no room for.
axes_of <- function(result, rows) {
  coordinates <- setdiff(names(result$observations), not_coordinates)
  varying <- Filter(function(name) any(rows[[name]] != rows[[name]][1]), coordinates)
  series <- intersect(time_column(result$summary), coordinates)
  if (length(series) == 0 && length(varying) != 2) series <- utils::tail(varying, 1)
  place <- setdiff(coordinates, series)
  map <- if (length(place) >= 2 && any(place %in% varying)) place[1:2]
  list(map = if (identical(map, c("lat", "lon"))) rev(map) else map, series = series, place = place)
}

# A number for each row, which those at one site share.
site_numbers <- function(rows, columns) {
  numbers <- rep(1, nrow(rows))
  for (values in rows[intersect(c("site", columns), names(rows))]) {
    pairs <- numbers + as.double(nrow(rows)) * match(values, values)
    numbers <- match(pairs, pairs)
  }
  numbers
}

title_of <- function(cluster) {
  if (is.na(cluster$rank)) {
    return("The search found no cluster")
  }
  when <- NULL
  if ("start" %in% names(cluster)) {
    when <- paste(unique(format(c(cluster$start, cluster$end), trim = TRUE)), collapse = " to ")
  }
  verdict <- if (cluster$significant) "significant" else "not significant"
  verdict <- sprintf("%s (p = %.2g)", verdict, cluster$p_value)
  if (is.na(cluster$p_value)) verdict <- "not tested"
  parts <- c(if (cluster$shift < 0) "low" else "high", when, verdict)
  sprintf("Cluster %d: %s", cluster$rank, paste(parts, collapse = ", "))
}

# The total or the mean over the cluster's sites. Returns it.
draw_series <- function(rows, axes, are_counts) {
  sites <- site_numbers(rows, axes$place)
  if (any(rows$member)) rows <- rows[sites %in% sites[rows$member], ]
  along <- sort(unique(rows[[axes$series]]))
  step <- match(rows[[axes$series]], along)
  series <- rowsum(rows[c("observed", "expected")], step) / if (are_counts) 1 else tabulate(step)
  series$member <- seq_along(along) %in% step[rows$member]

  heights <- range(series$observed, series$expected, finite = TRUE)
  label <- sprintf(if (are_counts) "%s, total" else "%s, mean", rows$stream[1])
  plot(along, series$observed,
    type = "l", bty = "l", xlab = "", ylab = label, ylim = heights + c(0, 0.12 * diff(heights))
  )
  if (is.numeric(along)) graphics::title(xlab = axes$series, line = 1.8)
  graphics::lines(along, series$expected, col = "#2166ac", lty = 2, lwd = 1.5)
  graphics::points(along[series$member], series$observed[series$member], pch = 19, col = mark_color)
  graphics::legend("top", c("observed  ", "expected", "cluster"),
    col = c("black", "#2166ac", mark_color), lty = c(1, 2, NA), pch = c(NA, NA, 19),
    horiz = TRUE, seg.len = 1.5, x.intersp = 0.5, bty = "n", cex = 0.8
  )
  list2DF(c(stats::setNames(list(along), axes$series), series))
}
