\name{gp_scan}
\alias{gp_scan}
\title{Find clusters and test them}
\description{
  Learns the normal pattern of the data, searches for clusters that it cannot explain, and tests
  them by randomization. The same data, options and seed give the clusters and p-values of the
  \command{gpscan} command.
}
\usage{
gp_scan(data, ..., model = NULL)
}
\arguments{
  \item{data}{A data frame, an \code{sf} object, an \code{sts} object of the \pkg{surveillance}
    package, or the path of a file. A table without \code{value} lists events, which are binned.}
  \item{...}{The command's flags, with \code{_} for \code{-}, such as \code{value}, \code{time},
    \code{period}, \code{replicates} and \code{seed}. \code{\link{gp_options}} lists them. A list is
    a vector, \code{where} may be a named list, and \code{places} a data frame or an \code{sf}
    object. With \code{out}, the command's files and its report are written to that folder.}
  \item{model}{A model from \code{\link{gp_fit}}, or the path of a saved one. By default one is
    fitted.}
}
\details{
  Factors are read by their labels, and \code{NA} is a gap. Times count by the clock of their own
  zone, and results label that clock UTC. Hours that span a change of the clocks keep one offset.

  The geometry of an \code{sf} object gives its places. Without a coordinate system, the centroids
  are plain coordinates.

  An \code{sts} object is read as a table of \code{unit}, \code{time}, \code{observed} and, where
  that varies, \code{population}. Its map or \code{places} locates the units. With neither, each
  unit is a stream.

  Notes are messages, which \code{quiet = TRUE} hides. Doubts are warnings of class
  \code{gpscan_warning}. Errors have class \code{gpscan_error}, and also \code{gpscan_input_error}
  or \code{gpscan_numerical_error} where those apply. Progress is shown in interactive sessions, or
  as \code{options(gpscan.progress = )} says.
}
\value{
  A list of class \code{gp_result}, or \code{NULL} for a \code{shard}. See \code{\link{gp_result}}.
}
\examples{
calls <- expand.grid(x = 1:6, y = 1:6, date = as.Date("2024-03-01") + 0:29)
burst <- calls$x <= 2 & calls$y <= 2 & calls$date >= as.Date("2024-03-28")
calls$count <- rpois(nrow(calls), ifelse(burst, 18, 6))
result <- gp_scan(calls, value = "count", coords = c("x", "y"), time = "date", replicates = 99)
summary(result)
plot(result)
}
