#include "ski/engines/mean_space.hpp"

#include <algorithm>
#include <utility>

namespace gpscan {

MeanSpace::MeanSpace(const Sampling& sampling, std::vector<Id> group, Matrix columns)
    : sampling_(&sampling),
      group_(std::move(group)),
      sizes_(Vector::Zero(group_.empty() ? 0 : std::ranges::max(group_) + 1)),
      centers_(groups(), columns.cols()) {
  for (Index cell = 0; cell < columns.rows() && groups() > 0; ++cell)
    sizes_[group_[cell / sampling.panel.periods]] += sampling.present[cell];
  if (columns.cols() == 0) return;
  for (Index c = 0; c < columns.cols(); ++c) centers_.col(c) = center(columns.col(c));
  to_basis_ = pseudo_inverse_root(columns.transpose() * columns);
  basis_ = columns * to_basis_;
}

Vector MeanSpace::center(Eigen::Ref<Vector> v) const {
  Vector means = Vector::Zero(groups());
  if (groups() == 0) return means;
  if (groups() == 1) {
    const char* const present = sampling_->present.data();
    const double mean = v.sum() / std::max(1.0, sizes_[0]);
    for (Index cell = 0; cell < v.size(); ++cell) v[cell] -= present[cell] * mean;
    return Vector::Constant(1, mean);
  }
  const Index periods = sampling_->panel.periods;
  for (Index row = 0; row < std::ssize(group_); ++row)
    means[group_[row]] += v.segment(row * periods, periods).sum();
  means.array() /= sizes_.array().max(1);
  for (Index row = 0; row < std::ssize(group_); ++row) {
    for (Index cell = row * periods; cell < (row + 1) * periods; ++cell)
      v[cell] -= sampling_->present[cell] * means[group_[row]];
  }
  return means;
}

MeanSpace::Fit MeanSpace::fit(const Vector& v) const {
  Vector centered = v;
  Fit result = {center(centered), Vector::Zero(centers_.cols())};
  if (basis_.cols() == 0) return result;
  result.coefficients = to_basis_ * (basis_.transpose() * centered);
  if (groups() > 0) result.levels -= centers_ * result.coefficients;
  return result;
}

Vector MeanSpace::residual(Vector v) const {
  center(v);
  if (basis_.cols() > 0) v -= basis_ * (basis_.transpose() * v).eval();
  return v;
}

Matrix MeanSpace::basis_at(std::span<const Id> cells) const {
  Matrix x = Matrix::Zero(std::ssize(cells), rank());
  for (Index i = 0; i < x.rows(); ++i) {
    if (groups() > 0) x(i, group_[cells[i] / sampling_->panel.periods]) = 1;
    if (basis_.cols() > 0) x.row(i).tail(basis_.cols()) = basis_.row(cells[i]);
  }
  return x;
}

}  // namespace gpscan
