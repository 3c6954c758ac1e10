#include "ski/linalg/conjugate_gradients.hpp"

#include <algorithm>
#include <cmath>

#include "core/stop.hpp"

namespace gpscan {

Solution conjugate_gradients(const Operator& matrix, const Operator& preconditioner, Vector b,
                             double tolerance, int most_iterations) {
  Solution solution = {Vector::Zero(b.size())};
  Vector& residual = b;
  Vector direction = preconditioner(residual);
  double squares = residual.dot(direction);
  double energy = 0;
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
  if (energy > 0) solution.residual = std::sqrt(std::max(0.0, squares) / energy);
  solution.converged = solution.residual <= tolerance && solution.x.allFinite();
  return solution;
}

}  // namespace gpscan
