#include "ski/model/posterior.hpp"

#include <utility>

#include "ski/linalg/columns.hpp"

namespace gpscan {

Posterior::Posterior(Problem problem, Engine wanted, const Vector& scores, const Matrix& x)
    : plan_(problem.points, problem.covariance, wanted),
      engine_(plan_.build(std::move(problem))),
      taken_(scores.size(), 0),
      coefficients_(Vector::Zero(x.cols())) {
  plan_.warn_if_coarse(engine_->problem().covariance, engine_->problem().monitor);
  Block<double> solved(scores.size(), x.cols() + 1);
  solved << x, scores;
  engine_->solve(view(solved));
  weights_ = solved.rightCols<1>();
  if (x.cols() == 0) return;
  root_ = pseudo_inverse_root(x.transpose() * solved.leftCols(x.cols()));
  if (root_.cols() == 0) return;
  basis_ = (x * root_).cast<float>();
  taken_ = solved.leftCols(x.cols()) * root_;
  const Vector shares = taken_.transpose() * scores;
  coefficients_ = root_ * shares;
  weights_ -= taken_ * shares;
}

void Posterior::solve(View<double> y) const {
  if (!has_mean()) return engine_->solve(y);
  const Block<double> shares = taken_.transpose() * y;
  engine_->solve(y);
  y.noalias() -= taken_ * shares;
}

// A draw a0 from N(0, P0) is P0 y for some y, so V'y = (X R)'a0.
void Posterior::draw_weights(const RandomKey& key, View<float> out) const {
  engine_->draw_weights(key, out);
  if (!has_mean()) return;
  const Index rank = taken_.cols();
  Block<double> shares = Block<double>::Zero(rank, kLanes);
  for (Index i = 0; i < out.rows(); ++i) {
    for (Index c = 0; c < rank; ++c)
      lanes<kLanes>(shares, c) += (basis_(i, c) * lanes<kLanes>(out, i)).cast<double>();
  }
  const Block<float> single = shares.cast<float>();
  for (Index i = 0; i < out.rows(); ++i) {
    for (Index c = 0; c < rank; ++c)
      lanes<kLanes>(out, i) -= static_cast<float>(taken_(i, c)) * lanes<kLanes>(single, c);
  }
}

double Posterior::local_precision(const IndexSets& sets, const BlockSink& sink) const {
  if (!has_mean()) return engine_->local_precision(sets, sink);
  return engine_->local_precision(sets, less_product(sink, sets, taken_));
}

Vector Posterior::mean_at(const Points& at, const Matrix& x) const {
  return plan_.cross_product(engine_->problem(), at, weights_) + x.lazyProduct(coefficients_);
}

Vector Posterior::coefficient_variance(const Points& at, const Matrix& x) const {
  Vector variance = Vector::Zero(at.size());
  for (Index c = 0; c < taken_.cols(); ++c) {
    const Vector unexplained =
        x * root_.col(c) - plan_.cross_product(engine_->problem(), at, taken_.col(c));
    variance += unexplained.cwiseAbs2();
  }
  return variance;
}

}  // namespace gpscan
