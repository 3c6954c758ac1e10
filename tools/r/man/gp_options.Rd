\name{gp_options}
\alias{gp_options}
\title{The options of a scan or a fit}
\description{
  Lists what \code{\link{gp_scan}} and \code{\link{gp_fit}} take as named arguments.
}
\usage{
gp_options(task = c("scan", "fit", "watch"))
}
\arguments{
  \item{task}{Whose options to list.}
}
\value{
  A data frame with each option's \code{name}, \code{type}, the \code{form} of its value, its
  \code{default}, \code{help} and \code{group}.
}
\examples{
subset(gp_options(), name \%in\% c("period", "replicates"), c(name, default, help))
}
