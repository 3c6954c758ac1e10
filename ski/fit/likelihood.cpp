#include "ski/fit/likelihood.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

#include "core/parallel.hpp"
#include "ski/engines/dense_engine.hpp"
#include "ski/linalg/local_gp.hpp"

namespace gpscan {
namespace {

constexpr Index kRowsInTask = 512;

/// Parents count as far out beyond this multiple of the median of their mean squares, which those
/// of a normal field seldom reach.
constexpr double kOrdinarySquares = 3;

const double kLogRootOfTwoPi = std::log(2 * std::numbers::pi) / 2;

}  // namespace

SampledLikelihood::SampledLikelihood(const Sampling& sampling, const Vector& scores,
                                     Parents parents, bool resistant)
    : sampling_(sampling),
      scores_(scores),
      parents_(std::move(parents)),
      weights_(lane_groups(parents_.offsets.size()) * kLanes, 0) {
  std::vector<double> squares(parents_.offsets.size(), 0);
  for (Index list = 0; list < parents_.offsets.size(); ++list) {
    const std::span<const Id> offsets = parents_.offsets[list];
    most_parents_ = std::max(most_parents_, std::ssize(offsets));
    for (const Id offset : offsets) {
      squares[list] += std::pow(scores[parents_.first_cell[list] + offset], 2) /
                       static_cast<double>(offsets.size());
    }
  }
  // Scores have a variance of at most 1, and rare counts far less.
  std::vector<double> sorted = squares;
  std::ranges::nth_element(sorted, sorted.begin() + std::ssize(sorted) / 2);
  const double ordinary = kOrdinarySquares * std::max(0.5, sorted[sorted.size() / 2]);
  for (std::size_t list = 0; list < squares.size(); ++list) {
    weights_[list] =
        resistant ? static_cast<float>(std::pow(ordinary / std::max(ordinary, squares[list]), 2))
                  : 1;
    size_ += weights_[list];
  }
}

// With e the whitened values, the target last, and s = inverse(L) dK u, the gradient is
//     e_last sum(s_j e_j) + s_last (e_last^2 - 1) / 2
// and the information about two parameters is sum(s_j s'_j) + s_last s'_last / 2.
Likelihood SampledLikelihood::operator()(const Covariance& covariance,
                                         const std::vector<Parameter>& parameters) const {
  const Index count = std::ssize(parameters);
  const Index lists = parents_.offsets.size();
  const Index last = most_parents_;
  std::vector<Likelihood> parts((lists + kRowsInTask - 1) / kRowsInTask, Likelihood(count));
  parallel_ranges(lists, kRowsInTask, [&](Index begin, Index end) {
    Likelihood& part = parts[begin / kRowsInTask];
    LocalGp local(sampling_, covariance, last, count > 0);
    std::vector<Lanes> columns((count + 1) * (last + 1));
    std::vector<Lanes> sums(count * (count + 1), Lanes{});
    Lanes* const e = &columns[count * (last + 1)];
    std::vector<Id> cells;
    for (Index first = begin; first < end; first += kLanes) {
      local.clear(last);
      std::ranges::fill(columns, Lanes{});
      Lanes weight = {};
      for (int lane = 0; lane < std::min<Index>(kLanes, end - first); ++lane) {
        const Id cell = parents_.first_cell[first + lane];
        cells.clear();
        for (const Id offset : parents_.offsets[first + lane]) {
          e[cells.size()][lane] = static_cast<float>(scores_[cell + offset]);
          cells.push_back(cell + offset);
        }
        e[last][lane] = static_cast<float>(scores_[cell]);
        weight[lane] = weights_[first + lane];
        local.set(lane, cell, cells);
      }
      const Lanes inverse_sd = local.solve().back();
      local.whiten(e);
      for (int lane = 0; lane < kLanes; ++lane) {
        part.value += weight[lane] * (std::log(inverse_sd[lane]) -
                                      e[last][lane] * e[last][lane] / 2 - kLogRootOfTwoPi);
      }
      for (Index p = 0; p < count; ++p) {
        Lanes* const s = &columns[p * (last + 1)];
        for (const Index slot : parameters[p].slots) local.add_slope_product(slot, s);
        local.whiten(s);
        for (Index q = 0; q <= p; ++q) {
          const Lanes* other = &columns[q * (last + 1)];
          Lanes sum = 0.5F * (s[last] * other[last]);
          for (Index j = 0; j < last; ++j) sum += s[j] * other[j];
          sums[p * count + q] += weight * sum;
        }
        Lanes sum = 0.5F * (s[last] * e[last]);
        for (Index j = 0; j < last; ++j) sum += s[j] * e[j];
        sums[count * count + p] += weight * (sum * e[last] - 0.5F * s[last]);
      }
    }
    for (Index p = 0; p < count; ++p) {
      part.gradient[p] = lane_sum(sums[count * count + p]);
      for (Index q = 0; q <= p; ++q)
        part.information(p, q) = part.information(q, p) = lane_sum(sums[p * count + q]);
    }
  });
  Likelihood total(count);
  for (const Likelihood& part : parts) {
    total.value += part.value;
    total.gradient += part.gradient;
    total.information += part.information;
  }
  return total;
}

Likelihood dense_likelihood(const Sampling& sampling, const Vector& scores, const MeanSpace& mean,
                            const Covariance& covariance,
                            const std::vector<Parameter>& parameters) {
  const std::vector<Id> cells = observed_cells(sampling);
  std::vector<Matrix> slopes;
  Matrix lower =
      dense_covariance(sampling, covariance, cells, parameters.empty() ? nullptr : &slopes);
  cholesky(lower);
  Likelihood result(std::ssize(parameters));
  result.value =
      -lower.diagonal().array().log().sum() - static_cast<double>(cells.size()) * kLogRootOfTwoPi;
  Matrix inverse = inverse_from_cholesky(std::move(lower));
  Matrix p = inverse;
  if (mean.rank() > 0) {
    const Matrix x = mean.basis_at(cells);
    const Matrix solved = inverse * x;
    const Matrix root = pseudo_inverse_root(x.transpose() * solved);
    const Matrix taken = solved * root;
    p.noalias() -= taken * taken.transpose();
    if (mean.groups() > 1) {
      Matrix ratio = root.transpose() * (x.transpose() * x) * root;
      result.value += eigendecompose(ratio).array().log().sum() / 2 +
                      static_cast<double>(root.cols()) * kLogRootOfTwoPi;
      inverse = p;
    }
  }
  const Vector y = scores(cells);
  const Vector weights = p * y;
  result.value -= y.dot(weights) / 2;
  if (parameters.empty()) return result;
  Matrix moved = Matrix::Zero(y.size(), result.gradient.size());
  for (Index i = 0; i < moved.cols(); ++i) {
    for (const Index slot : parameters[i].slots) {
      moved.col(i) += slopes[slot] * weights;
      result.gradient[i] -= inverse.cwiseProduct(slopes[slot]).sum() / 2;
    }
    result.gradient[i] += weights.dot(moved.col(i)) / 2;
  }
  result.information = moved.transpose() * p * moved / 2;
  return result;
}

}  // namespace gpscan
