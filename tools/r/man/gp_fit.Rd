\name{gp_fit}
\alias{gp_fit}
\alias{predict.gp_model}
\alias{print.gp_model}
\title{Learn the normal pattern, and predict from it}
\description{
  \code{gp_fit} fits a model, which also serves later data with the same columns as the
  \code{model} of \code{\link{gp_scan}}. \code{predict} gives the distribution of a new observation
  at each of some points, given the data that the model was fitted to.
}
\usage{
gp_fit(data, ...)
\method{predict}{gp_model}(object, newdata, ...)
\method{print}{gp_model}(x, ...)
}
\arguments{
  \item{data}{Whatever \code{\link{gp_scan}} takes. The model keeps a table. It reads a file again
    for each prediction, and refuses if the file has changed.}
  \item{...}{For \code{gp_fit}, the options that \code{gp_options("fit")} lists. With \code{out},
    the model is saved in that file.}
  \item{object, x}{A model.}
  \item{newdata}{A data frame or \code{sf} object with the columns of place, time and covariates
    that the data had, or the path of such a table.}
}
\value{
  \code{gp_fit} returns a list of class \code{gp_model}. \code{predict} returns \code{newdata} with
  the columns \code{mean} and \code{sd}, noise included; for a path, those columns alone. With
  several streams they are \code{mean_NAME} and \code{sd_NAME}.
}
\examples{
levels <- data.frame(x = 1:40, level = sin(1:40 / 5) + rnorm(40, sd = 0.1))
model <- gp_fit(levels, value = "level", coords = "x")
predict(model, data.frame(x = c(10.5, 41)))
}
