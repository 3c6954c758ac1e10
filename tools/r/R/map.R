# The map of residuals during a cluster: areas where sites have them, and dots elsewhere.

# The colors span at least so many standard deviations, so that a quiet map looks quiet.
least_color_limit <- 3
color_count <- 15

# A row for each site, with its mean residual over the cluster's periods.
sites_during <- function(rows, axes) {
  if (length(axes$series) > 0 && any(rows$member)) {
    along <- rows[[axes$series]]
    rows <- rows[along >= min(along[rows$member]) & along <= max(along[rows$member]), ]
  }
  numbers <- site_numbers(rows, axes$map)
  group <- match(numbers, unique(numbers))
  sites <- rows[!duplicated(group), intersect(c("site", axes$map), names(rows))]
  sites$residual <- as.vector(rowsum(rows$residual, group)) / tabulate(group)
  sites$member <- seq_len(nrow(sites)) %in% group[rows$member]
  sites
}

draw_area <- function(outline, ...) {
  # NA parts one ring from the next.
  places <- seq_len(nrow(outline)) + match(outline$ring, unique(outline$ring)) - 1
  parted <- function(values) replace(rep(NA_real_, max(places)), places, values)
  graphics::polypath(parted(outline$x), parted(outline$y), rule = "evenodd", ...)
}

draw_color_key <- function(colors, limit) {
  x <- graphics::grconvertX(seq(0.2, 0.8, length.out = length(colors) + 1), "npc")
  line <- graphics::par("cxy")[2]
  top <- graphics::par("usr")[3] - 0.2 * line
  graphics::rect(x[-length(x)], top - 0.5 * line, x[-1], top, col = colors, border = NA, xpd = NA)
  graphics::mtext(c(-limit, 0, limit), 1, 0.6, at = c(x[1], mean(x), x[length(x)]), cex = 0.8)
  graphics::mtext("mean residual, in standard deviations", 1, 1.5, cex = 0.8)
}

open_map <- function(x, y, in_degrees) {
  graphics::plot.new()
  stretch <- if (in_degrees) 1 / max(cospi(mean(range(y)) / 180), 0.1) else NA
  graphics::plot.window(range(x), range(y), asp = stretch)
}

# Returns the sites, with the `color` of each and whether it was drawn as an `area`.
draw_map <- function(rows, axes, outlines) {
  sites <- sites_during(rows, axes)
  x <- sites[[axes$map[1]]]
  y <- sites[[axes$map[2]]]
  in_degrees <- axes$map[1] == "lon"
  longitudes <- c(x, outlines$x)
  if (in_degrees && diff(range(longitudes %% 360)) < diff(range(longitudes)) - 180) {
    x <- x %% 360 # Across the date line.
    outlines$x <- outlines$x %% 360
  }
  colors <- grDevices::hcl.colors(color_count, "Blue-Red 3")
  limit <- ceiling(max(least_color_limit, abs(sites$residual), na.rm = TRUE))
  breaks <- seq(-limit, limit, length.out = color_count + 1)
  sites$color <- colors[findInterval(sites$residual, breaks, all.inside = TRUE)]
  sites$area <- if (nrow(outlines) > 0) sites$site %in% outlines$site else FALSE

  margins <- graphics::par(mar = c(3, 0.5, 2, 0.5))
  on.exit(graphics::par(margins))
  open_map(c(x, outlines$x), c(y, outlines$y), in_degrees)
  areas <- split(outlines, outlines$site)
  fills <- sites$color[match(names(areas), sites[["site"]])]
  fills[is.na(fills)] <- "grey75" # No observation in these periods.
  for (i in seq_along(areas)) draw_area(areas[[i]], col = fills[i], border = "grey55", lwd = 0.4)
  for (outline in areas[sites[["site"]][sites$member & sites$area]]) draw_area(outline, lwd = 1.5)
  size <- min(max(25 / sqrt(nrow(sites)), 0.2), 2)
  dots <- which(!sites$area)[order(sites$member[!sites$area])]
  graphics::points(x[dots], y[dots],
    pch = 21, cex = size, bg = sites$color[dots],
    col = ifelse(sites$member[dots], "black", "grey70"), lwd = ifelse(sites$member[dots], 1.5, 0.3)
  )
  draw_color_key(colors, limit)
  sites
}
