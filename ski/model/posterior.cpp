#include "ski/model/posterior.hpp"

#include <algorithm>
#include <functional>
#include <utility>

#include "ski/linalg/columns.hpp"

namespace gpscan {
namespace {

/// Beyond this, subsets are solved as replicates are, in half of the memory and a fifth of the
/// time. Their scores are then within 0.1%.
constexpr Index kMostDoublePrecisionPoints = 400'000;

}  // namespace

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

// A draw a0 from N(0, P0) is P0 y for some y, so V'y = (X R)'a0.
void Posterior::draw_weights(const RandomKey& key, View<float> out) const {
  engine_->draw_weights(key, out);
  if (!has_mean()) return;
  const Index rank = taken_.cols();
  std::vector<Block<float>> parts((out.rows() + kRowGrain - 1) / kRowGrain);
  parallel_ranges(out.rows(), kRowGrain, [&](Index begin, Index end) {
    Block<float>& part = parts[begin / kRowGrain];
    part.resize(rank, kLanes);
    for (Index c = 0; c < rank; ++c) {
      LaneArray<float, kLanes> sum = LaneArray<float, kLanes>::Zero();
      for (Index i = begin; i < end; ++i) sum += basis_(i, c) * lanes<kLanes>(out, i);
      lanes<kLanes>(part, c) = sum;
    }
  });
  Block<float> shares = Block<float>::Zero(rank, kLanes);
  for (const Block<float>& part : parts) shares += part;
  parallel_ranges(out.rows(), kRowGrain, [&](Index begin, Index end) {
    for (Index c = 0; c < rank; ++c) {
      const LaneArray<float, kLanes> share = lanes<kLanes>(shares, c);
      for (Index i = begin; i < end; ++i)
        lanes<kLanes>(out, i) -= static_cast<float>(taken_(i, c)) * share;
    }
  });
}

// For a subset w, V'y is the sum of its rows of V.
std::vector<double> Posterior::solve_subsets(const IndexSets& subsets) const {
  std::vector<double> products(subsets.items.size());
  std::vector<Id> filled = all_rows(subsets.size());
  std::erase_if(filled, [&](Id s) { return subsets[s].empty(); });
  const auto solve_some = [&](std::span<const Id> some, auto block, auto solve) {
    for (Index c = 0; c < std::ssize(some); ++c) {
      for (const Id i : subsets[some[c]]) block(i, c) = 1;
    }
    std::invoke(solve, *engine_, view(block));
    for (Index c = 0; c < std::ssize(some); ++c) {
      Eigen::RowVectorXd shares = Eigen::RowVectorXd::Zero(taken_.cols());
      for (const Id i : subsets[some[c]]) shares += taken_.row(i);
      double* product = products.data() + subsets.offsets[some[c]];
      for (const Id i : subsets[some[c]]) *product++ = block(i, c) - taken_.row(i).dot(shares);
    }
  };
  for (Index first = 0; first < std::ssize(filled); first += kLanes) {
    const auto some =
        std::span(filled).subspan(first, std::min<Index>(kLanes, std::ssize(filled) - first));
    if (engine_->size() > kMostDoublePrecisionPoints) {
      solve_some(some, Block<float>(Block<float>::Zero(engine_->size(), kLanes)),
                 &GpEngine::solve_batch);
    } else {
      // A multiple of four columns fills vector lanes.
      solve_some(some,
                 Block<double>(Block<double>::Zero(engine_->size(), (some.size() + 3) / 4 * 4)),
                 &GpEngine::solve);
    }
  }
  return products;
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
