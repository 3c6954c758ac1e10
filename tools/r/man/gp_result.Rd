\name{gp_result}
\alias{gp_result}
\alias{plot.gp_result}
\alias{print.gp_result}
\alias{summary.gp_result}
\alias{as.data.frame.gp_result}
\title{What a scan found}
\description{
  \code{print} gives the command's account of a scan, \code{summary} what is significant, and
  \code{as.data.frame} the clusters. \code{plot} draws a cluster's map and series.
}
\usage{
\method{plot}{gp_result}(x, rank = 1, which = c("map", "series"), main = NULL, ...)
\method{print}{gp_result}(x, ...)
\method{summary}{gp_result}(object, ...)
\method{as.data.frame}{gp_result}(x, ...)
}
\arguments{
  \item{x, object}{A result of \code{\link{gp_scan}}.}
  \item{rank}{Which cluster to draw.}
  \item{which}{The panels to draw. One alone takes its place in the device's current layout.}
  \item{main}{The title. By default it gives the cluster's dates and p-value.}
  \item{...}{Passed on by \code{as.data.frame}, and otherwise not used.}
}
\section{Elements}{
  \describe{
    \item{\code{clusters}, \code{members}, \code{area_wide}}{Data frames with the columns of the
      command's CSV files of those names. \code{members$row} is a row of the data, from 1, unless
      the data were binned.}
    \item{\code{observations}}{Every value that was scanned, with \code{expected}, \code{residual}
      in standard deviations, and the rank of its \code{cluster} or 0.}
    \item{\code{outlines}}{The vertices of the sites' areas, if they have any.}
    \item{\code{coefficients}}{The effect of one unit of each covariate, with its 95\% interval. It
      is added to the value, or for counts to the logarithm of the rate.}
    \item{\code{detectable}}{How large an event would probably have been found.}
    \item{\code{if_independent}}{For counts, the top clusters of the classical scan.}
    \item{\code{model}}{The normal pattern, as \code{\link{gp_fit}} gives it. A classical null has
      none.}
    \item{\code{summary}, \code{text}}{The content of \file{summary.json}, and what \code{print}
      shows.}
  }
}
\details{
  The map colors each site by its mean residual during the cluster, and outlines the cluster's
  sites in black. Sites are areas where the data have polygons, and dots otherwise. The series is
  the total at the cluster's sites for counts, and the mean for measurements.
}
\value{
  \code{plot} returns, invisibly, a list of the data frames that it drew: \code{map} and
  \code{series}. \code{summary} returns a list with the significant \code{clusters} and
  \code{area_wide} periods.
}
