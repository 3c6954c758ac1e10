#include "ski/linalg/conjugate_gradients.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "gpscan/error.hpp"
#include "ski/linalg/columns.hpp"

namespace gpscan {
namespace {

constexpr int kRestarts = 3;

/// Iterates from the solution x and its residual r until the recurrence says that every column has
/// met its goal for r'r.
template <class T>
void iterate_cg(const LinearOperator<T>& matrix, const LinearOperator<T>& preconditioner, View<T> x,
                View<T> r, const Vector& goal, int max_iterations, bool record,
                std::vector<ColumnStatus>& status) {
  const Vector ones = Vector::Ones(r.cols());
  Block<T> direction(r.rows(), r.cols());
  Block<T> product(r.rows(), r.cols());
  const View<T> p = view(direction);
  const View<T> q = view(product);
  preconditioner(r, p);
  Vector rho = column_dots(r, p);
  Eigen::Array<bool, Eigen::Dynamic, 1> active = column_dots(r, r).array() > goal.array();
  for (Index c = 0; record && c < r.cols(); ++c) status[c].start_norm = rho[c];

  while (active.any()) {
    matrix(p, q);
    const Vector curvature = column_dots(p, q);
    active = active && curvature.array() > 0;
    const Vector alpha = active.select(rho.array() / curvature.array(), 0);
    combine_columns(x, ones, p, alpha);
    combine_columns(r, ones, q, -alpha);
    const Vector norms = column_dots(r, r);
    for (Index c = 0; c < r.cols(); ++c) {
      if (!active[c]) continue;
      if (record) status[c].alpha.push_back(alpha[c]);
      active[c] = ++status[c].iterations < max_iterations && norms[c] > goal[c];
    }
    if (!active.any()) return;
    preconditioner(r, q);
    const Vector next = column_dots(r, q);
    const Vector beta = active.select(next.array() / rho.array(), 0);
    for (Index c = 0; record && c < r.cols(); ++c) {
      if (active[c]) status[c].beta.push_back(beta[c]);
    }
    combine_columns(p, beta, q, ones);
    rho = next;
  }
}

}  // namespace

double ColumnStatus::log_quadrature() const {
  // The quadrature converges twice as fast as the solve, so its first steps are enough.
  const Index steps = std::min<Index>(std::ssize(alpha), 300);
  if (steps == 0) return 0;
  Matrix lanczos = Matrix::Zero(steps, steps);
  for (Index j = 0; j < steps; ++j) {
    lanczos(j, j) = 1 / alpha[j] + (j > 0 ? beta[j - 1] / alpha[j - 1] : 0);
    if (j > 0) lanczos(j, j - 1) = std::sqrt(beta[j - 1]) / alpha[j - 1];
  }
  const Vector nodes = eigendecompose(lanczos);
  return start_norm * (lanczos.row(0).transpose().array().square() * nodes.array().log()).sum();
}

template <class T>
std::vector<ColumnStatus> conjugate_gradients(const LinearOperator<T>& matrix,
                                              const LinearOperator<T>& preconditioner, View<T> b,
                                              const SolveOptions& options) {
  std::vector<ColumnStatus> status(b.cols());
  const Vector ones = Vector::Ones(b.cols());
  const Vector size = column_dots(b, b);
  const Vector goal = options.tolerance * options.tolerance * size;
  Block<T> solution = Block<T>::Zero(b.rows(), b.cols());
  Block<T> residual = b;
  Vector norms = size;
  for (int round = 0; round <= kRestarts; ++round) {
    iterate_cg(matrix, preconditioner, view(solution), view(residual), goal, options.max_iterations,
               round == 0, status);
    matrix(view(solution), view(residual));
    combine_columns(view(residual), -ones, b, ones);
    norms = column_dots(view(residual), view(residual));
    const auto spent = [&](const ColumnStatus& s) {
      return s.iterations >= options.max_iterations;
    };
    if ((norms.array() <= goal.array()).all() || std::ranges::any_of(status, spent)) break;
  }
  if (!norms.allFinite())
    throw NumericalError("a linear solve broke down: its residual is not finite");
  for (Index c = 0; c < b.cols(); ++c) {
    status[c].converged = norms[c] <= goal[c];
    status[c].residual = size[c] > 0 ? std::sqrt(norms[c] / size[c]) : 0;
  }
  b = solution;
  return status;
}

double mean_log_quadrature(std::span<const ColumnStatus> probes) {
  double sum = 0;
  for (const ColumnStatus& probe : probes) sum += probe.log_quadrature();
  return sum / static_cast<double>(probes.size());
}

void warn_unless_converged(const std::vector<ColumnStatus>& columns, Monitor& monitor) {
  for (const ColumnStatus& column : columns) {
    if (column.converged) continue;
    monitor.warn(fmt::format(
        "A linear solve stopped short of its tolerance, with a relative residual of up to "
        "1e{:.0f}, "
        "so results are approximate. The data are nearly free of noise: a larger ‹noise_variance› "
        "or a rougher ‹kernel› helps.",
        std::ceil(std::log10(column.residual))));
  }
}

template std::vector<ColumnStatus> conjugate_gradients(const LinearOperator<float>&,
                                                       const LinearOperator<float>&, View<float>,
                                                       const SolveOptions&);
template std::vector<ColumnStatus> conjugate_gradients(const LinearOperator<double>&,
                                                       const LinearOperator<double>&, View<double>,
                                                       const SolveOptions&);

}  // namespace gpscan
