\name{gp_watch}
\alias{gp_watch}
\alias{print.gp_watch}
\title{Daily surveillance, and its back-test}
\description{
  Judges each period by what was known at its end, with the model, search and test of
  \code{\link{gp_scan}}. Events keep their number, and never become their own baseline.
}
\usage{
gp_watch(data, ...)
\method{print}{gp_watch}(x, ...)
}
\arguments{
  \item{data}{Whatever \code{\link{gp_scan}} takes, with a series at each site.}
  \item{...}{For \code{gp_watch}, the options that \code{gp_options("watch")} lists. \code{since}
    makes a back-test. With \code{out} that folder is the memory, and a later call adds only the new
    periods.}
  \item{x}{A result of \code{gp_watch}.}
}
\value{
  A list of class \code{gp_watch}.
  \item{signals}{A data frame with the rows of \file{signals.csv}.}
  \item{status}{\code{"new"}, \code{"ongoing"} or \code{"quiet"}.}
  \item{text}{The line that the command prints.}
  \item{report}{The text of \file{report.html}.}
}
\examples{
visits <- expand.grid(date = as.Date("2024-03-01") + 0:39, x = 1:4, y = 1:4)
sick <- visits$date > "2024-04-07" & visits$x + visits$y < 4
visits$cases <- rpois(nrow(visits), 6 + 20 * sick)
watched <- gp_watch(visits, value = "cases", coords = c("x", "y"), since = "2024-04-05")
subset(watched$signals, alarm)
}
