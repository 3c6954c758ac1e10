#include "ski/linalg/gradient_steps.hpp"

#include <algorithm>

#include "ski/linalg/columns.hpp"

namespace gpscan {
namespace {

using Row = LaneArray<float, kLanes>;

/// The solution that the steps are held against. Its own e'A e is negligible up to a condition
/// number of about 1e4.
constexpr double kReferenceTolerance = 3e-4;

/// The part of e'A e that one row may have. Its neighbors' variances are then a few percent too
/// large, in one place.
constexpr float kMostErrorInRow = 0.05F;

/// The sum of term(row), in a fixed order.
template <class Term>
Row sum_of_rows(Index rows, Term term) {
  std::vector<Row> parts((rows + kRowGrain - 1) / kRowGrain);
  parallel_ranges(rows, kRowGrain, [&](Index begin, Index end) {
    Row sum = Row::Zero();
    for (Index i = begin; i < end; ++i) sum += term(i);
    parts[begin / kRowGrain] = sum;
  });
  Row total = Row::Zero();
  for (const Row& part : parts) total += part;
  return total;
}

Row ratio_or_zero(const Row& above, const Row& below) {
  return (below > 0).select(above / below, 0);
}

}  // namespace

// Beside the product, a step makes three passes, which read six blocks and write two.
void gradient_steps(const LinearOperator<float>& matrix, const Eigen::VectorXf& inverse_diagonal,
                    View<float> residual, const StepVisitor& visit) {
  const Index rows = residual.rows();
  Block<float> direction(rows, kLanes);
  Block<float> product(rows, kLanes);
  const auto r = [&](Index i) { return lanes<kLanes>(residual, i); };
  const auto p = [&](Index i) { return lanes<kLanes>(direction, i); };
  const auto q = [&](Index i) { return lanes<kLanes>(product, i); };
  Row rho = sum_of_rows(rows, [&](Index i) -> Row {
    p(i) = inverse_diagonal[i] * r(i);
    return p(i) * r(i);
  });
  while (true) {
    matrix(view(direction), view(product));
    const Row alpha =
        ratio_or_zero(rho, sum_of_rows(rows, [&](Index i) -> Row { return p(i) * q(i); }));
    const Row next = sum_of_rows(rows, [&](Index i) -> Row {
      r(i) -= alpha * q(i);
      return inverse_diagonal[i] * r(i) * r(i);
    });
    if (!visit(alpha.cast<double>(), view(direction))) return;
    const Row beta = ratio_or_zero(next, rho);
    parallel_ranges(rows, kRowGrain, [&](Index begin, Index end) {
      for (Index i = begin; i < end; ++i) p(i) = inverse_diagonal[i] * r(i) + beta * p(i);
    });
    rho = next;
  }
}

int steps_for_draws(const LinearOperator<float>& matrix, const Eigen::VectorXf& inverse_diagonal,
                    View<float> b, double total, Monitor& monitor) {
  Block<float> error = b;
  const auto jacobi = [&](View<float> in, View<float> out) {
    out = in;
    scale_rows(out, inverse_diagonal);
  };
  const auto status =
      conjugate_gradients<float>(matrix, jacobi, view(error), {.tolerance = kReferenceTolerance});
  warn_unless_converged(status, monitor);
  const int most = std::ranges::max(status, {}, &ColumnStatus::iterations).iterations;

  int steps = 0;
  gradient_steps(matrix, inverse_diagonal, b, [&](const Vector& lengths, View<float> direction) {
    combine_columns(view(error), Vector::Ones(kLanes), direction, -lengths);
    // The residual is A e.
    double sum = 0;
    float worst = 0;
    for (Index i = 0; i < b.rows(); ++i) {
      const float part = (lanes<kLanes>(error, i) * lanes<kLanes>(b, i)).mean();
      sum += part;
      worst = std::max(worst, part);
    }
    return ++steps < most && (sum > total || worst > kMostErrorInRow);
  });
  return steps;
}

}  // namespace gpscan
