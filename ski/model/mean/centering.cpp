#include "ski/model/mean/centering.hpp"

#include <utility>

namespace gpscan {

Centering::Centering(const Design& design, Vector weights)
    : design_(design),
      weights_(std::move(weights)),
      totals_(design.groups()),
      group_means_(design.groups(), design.x.cols()) {
  Matrix centered = design.x;
  for (Index g = 0; g < design.groups(); ++g) {
    const auto w = design.rows(weights_, g);
    // An infinite total gives a level of zero.
    totals_[g] = design.terms().level && w.sum() > 0 ? w.sum() : HUGE_VAL;
    group_means_.row(g) = w.transpose().lazyProduct(design.rows(design.x, g)) / totals_[g];
    design.rows(centered, g).rowwise() -= group_means_.row(g);
  }
  if (centered.cols() == 0) return;
  root_ = pseudo_inverse_root(centered.transpose() * weights_.asDiagonal() * centered);
}

MeanFit Centering::fit(const Vector& values) const {
  MeanFit fit{Vector(design_.groups()), Vector::Zero(design_.x.cols())};
  for (Index g = 0; g < design_.groups(); ++g) {
    fit.levels[g] = design_.rows(weights_, g).dot(design_.rows(values, g)) / totals_[g];
  }
  if (root_.size() == 0) return fit;
  const Vector rest = weights_.cwiseProduct(values - fit.levels(design_.group));
  fit.coefficients = root_ * (root_.transpose() * (design_.x.transpose() * rest));
  fit.levels -= group_means_ * fit.coefficients;
  return fit;
}

}  // namespace gpscan
