#include "ski/model/mean/centering.hpp"

#include <utility>

#include "ski/linalg/columns.hpp"

namespace gpscan {

Centering::Centering(const Design& design, Vector weights)
    : design_(design),
      weights_(std::move(weights)),
      totals_(design.groups()),
      group_means_(design.groups(), design.x.cols()),
      basis_(design.x.rows(), 0) {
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
  basis_ = (centered * root_).cast<float>();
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

void Centering::remove(View<float> block, float limit) const {
  using Row = LaneArray<float, kLanes>;
  const Index rank = basis_.cols();
  Block<float> levels = Block<float>::Zero(design_.groups(), kLanes);
  Block<float> shares = Block<float>::Zero(rank, kLanes);
  for (Index i = 0; i < block.rows(); ++i) {
    const Row value =
        lanes<kLanes>(block, i).min(limit).max(-limit) * static_cast<float>(weights_[i]);
    lanes<kLanes>(levels, design_.group[i]) += value;
    for (Index c = 0; c < rank; ++c) lanes<kLanes>(shares, c) += basis_(i, c) * value;
  }
  levels.array().colwise() /= totals_.cast<float>().array();
  for (Index i = 0; i < block.rows(); ++i) {
    Row fitted = lanes<kLanes>(levels, design_.group[i]);
    for (Index c = 0; c < rank; ++c) fitted += basis_(i, c) * lanes<kLanes>(shares, c);
    lanes<kLanes>(block, i) -= fitted;
  }
}

}  // namespace gpscan
