#include "ski/model/scored_stream.hpp"

#include <fmt/format.h>

#include <cmath>
#include <utility>

#include "gpscan/error.hpp"

namespace gpscan {
namespace {

Observations checked(Observations observed, const StreamState& state) {
  check_varies(observed);
  choose_family({.family = state.family, .log_transform = state.log_transform}, observed);
  return observed;
}

}  // namespace

ScoredStream::ScoredStream(Observations observed, const Dataset& data, const StreamState& state)
    : observations(checked(std::move(observed), state)),
      design(state.mean, data, observations),
      scoring(make_scoring(state.family, observations, design)) {
  // Only rounding is left where the mean explains everything.
  const double spread = scoring->value(design, 0, scoring->scores().cwiseAbs().maxCoeff()) -
                        scoring->value(design, 0, 0);
  if (!(spread > 1e-12 * std::abs(scoring->value(design, 0, 0)))) {
    throw InputError(fmt::format(
        "stream '{}' does not vary once its mean is taken out, so there is nothing to scan",
        observations.name));
  }
}

Matrix ScoredStream::open_columns(const Matrix& x) const {
  if (margins() != nullptr) return Matrix::Zero(x.rows(), 0);
  const bool constant = design.terms().level && !design.terms().site_levels;
  Matrix columns = Matrix::Ones(x.rows(), x.cols() + (constant ? 1 : 0));
  columns.leftCols(x.cols()) = x;
  return columns;
}

}  // namespace gpscan
