#include "ski/linalg/conjugate_gradients.hpp"

#include <algorithm>
#include <cmath>

#include "core/stop.hpp"

namespace gpscan {

Solution conjugate_gradients(const Operator& matrix, const Operator& preconditioner,
                             const Vector& b, double tolerance, int most_iterations,
                             const Vector& start) {
  Solution solution = {Vector::Zero(b.size())};
  Vector residual = b;
  double energy = 0;
  if (start.size() > 0) {
    solution.x = start;
    residual -= matrix(start);
    energy = std::max(0.0, start.dot(b + residual));
  }
  Vector direction = preconditioner(residual);
  double squares = residual.dot(direction);
  while (squares > tolerance * tolerance * energy && solution.iterations < most_iterations) {
    StopScope::check();
    Vector product = matrix(direction);
    const double curvature = direction.dot(product);
    if (!(curvature > 0)) break;
    const double step = squares / curvature;
    solution.x += step * direction;
    residual -= step * product;
    energy += step * squares;
    product = preconditioner(residual);
    const double next = residual.dot(product);
    direction = product + next / squares * direction;
    squares = next;
    ++solution.iterations;
  }
  // The best multiple of x. From a start of 0, that is x itself.
  if (const double gain = solution.x.dot(b); start.size() > 0 && gain > 0)
    solution.x *= gain / (gain - solution.x.dot(residual));
  if (squares != 0) solution.residual = energy > 0 ? std::sqrt(std::abs(squares) / energy) : 1;
  solution.converged = solution.residual <= tolerance && solution.x.allFinite();
  return solution;
}

}  // namespace gpscan
