#pragma once

#include "ski/linalg/conjugate_gradients.hpp"

namespace gpscan {

/// Receives the lengths of a step, one for each column, and its direction. Returns whether to go
/// on.
using StepVisitor = std::function<bool(const Vector& lengths, View<float> direction)>;

/// Steps of conjugate gradients on a batch, with a diagonal preconditioner, for a caller that knows
/// when to stop and sums the steps itself. `residual` starts as the right-hand side. Each visit
/// follows the product of `matrix` with that direction, and the update of the residual.
void gradient_steps(const LinearOperator<float>& matrix, const Eigen::VectorXf& inverse_diagonal,
                    View<float> residual, const StepVisitor& visit);

/// How many such steps a draw from a Gaussian needs, where x = inverse(A) b for b from N(0, A) is
/// taken from other variables. An error e in x adds variance to those, by e'A e in all, and is
/// independent of them. So the steps end once, on the batch `b`, the mean of e'A e is at most
/// `total`, and no row has a large part of it. A residual would not show a slow error inside a
/// hole.
int steps_for_draws(const LinearOperator<float>& matrix, const Eigen::VectorXf& inverse_diagonal,
                    View<float> b, double total, Monitor& monitor);

}  // namespace gpscan
