#include "ski/linalg/axis_basis.hpp"

#include <algorithm>
#include <utility>

#include "ski/linalg/wide_product.hpp"

namespace gpscan {
namespace {

/// Whether a unit vector is `sign` times its mirror image, as far as single precision can tell.
bool has_parity(const Eigen::Ref<const Vector>& vector, double sign) {
  return (vector - sign * vector.reverse()).norm() < 1e-7;
}

}  // namespace

AxisBasis::AxisBasis(const Matrix& vectors, std::vector<Id> kept)
    : length_(vectors.rows()), kept_(std::move(kept)) {
  const auto first_odd = std::stable_partition(kept_.begin(), kept_.end(),
                                               [&](Id j) { return has_parity(vectors.col(j), 1); });
  const Block<float> chosen = vectors(Eigen::indexing::all, kept_).cast<float>();
  if (std::all_of(first_odd, kept_.end(), [&](Id j) { return has_parity(vectors.col(j), -1); })) {
    plain_or_even_ = chosen.topLeftCorner((length_ + 1) / 2, first_odd - kept_.begin());
    odd_ = chosen.topRightCorner(length_ / 2, kept_.end() - first_odd);
  } else {
    plain_or_even_ = chosen;
  }
}

void AxisBasis::analyze(const Panel& values, View<float> coefficients) const {
  if (!folded()) {
    wide_product(plain_or_even_.transpose(), values, coefficients);
    return;
  }
  thread_local std::vector<float> storage;
  View<float> halves = reused(storage, length_, values.cols());
  const Index pairs = odd_.rows();
  for (Index i = 0; i < pairs; ++i) {
    halves.row(i) = values.row(i) + values.row(length_ - 1 - i);
    halves.row(length_ - pairs + i) = values.row(i) - values.row(length_ - 1 - i);
  }
  if (length_ % 2 == 1) halves.row(pairs) = values.row(pairs);
  wide_product(plain_or_even_.transpose(), halves.topRows(length_ - pairs),
               coefficients.topRows(plain_or_even_.cols()));
  wide_product(odd_.transpose(), halves.bottomRows(pairs), coefficients.bottomRows(odd_.cols()));
}

void AxisBasis::synthesize(const View<float>& coefficients, Panel values) const {
  if (!folded()) {
    wide_product(plain_or_even_, coefficients, values);
    return;
  }
  thread_local std::vector<float> storage;
  View<float> halves = reused(storage, length_, values.cols());
  const Index pairs = odd_.rows();
  wide_product(plain_or_even_, coefficients.topRows(plain_or_even_.cols()),
               halves.topRows(length_ - pairs));
  wide_product(odd_, coefficients.bottomRows(odd_.cols()), halves.bottomRows(pairs));
  for (Index i = 0; i < pairs; ++i) {
    values.row(i) = halves.row(i) + halves.row(length_ - pairs + i);
    values.row(length_ - 1 - i) = halves.row(i) - halves.row(length_ - pairs + i);
  }
  if (length_ % 2 == 1) values.row(pairs) = halves.row(pairs);
}

}  // namespace gpscan
