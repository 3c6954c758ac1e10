#include "core/kernel.hpp"

#include <cmath>

namespace gpscan {
namespace {

using Array = Eigen::ArrayXd;

/// Smaller correlations count as zero, which keeps subnormal numbers out of the factorizations.
constexpr double kLeastExponent = -40;
constexpr double kSameCoordinate = 1e-7;

double rate_of(const Profile& profile) {
  const double root = profile.shape == Kernel::matern32   ? std::sqrt(3.0)
                      : profile.shape == Kernel::matern52 ? std::sqrt(5.0)
                                                          : 1.0;
  return root / profile.lengthscale;
}

/// Evaluates a term between the last `count` points of `rows` and one other point, with one
/// exponential for each pair.
class KernelColumn {
 public:
  explicit KernelColumn(const Points& rows)
      : rows_(rows), value_(rows.size()), exponent_(rows.size()), s_(rows.size()) {}

  auto value(const Term& term, const Points& other, Index column, Index count) {
    auto value = value_.head(count);
    auto exponent = exponent_.head(count);
    value.setConstant(term.variance);
    exponent.setZero();
    for (int axis = 0; axis < rows_.dimensions(); ++axis) {
      const Profile& profile = term.profiles[axis];
      if (std::isinf(profile.lengthscale)) continue;
      if (profile.lengthscale == 0) {
        value *= (distance(axis, other, column, count, 1) < kSameCoordinate).cast<double>();
        continue;
      }
      const auto s = distance(axis, other, column, count, rate_of(profile));
      if (profile.shape == Kernel::rbf) {
        exponent -= 0.5 * s.square();
      } else {
        exponent -= s;
      }
      if (profile.shape == Kernel::matern32) value *= 1 + s;
      if (profile.shape == Kernel::matern52) value *= 1 + s + s.square() * (1.0 / 3);
    }
    value *= exponent.max(kLeastExponent).exp();
    const Id* site = rows_.site.data() + rows_.size() - count;
    for (Index i = 0; i < count; ++i) {
      const bool apart = term.same_site && site[i] != other.site[column];
      value[i] = apart || exponent[i] < kLeastExponent ? 0 : value[i];
    }
    return value;
  }

  /// d log(profile) / d log(lengthscale).
  auto slope(const Profile& profile, int axis, const Points& other, Index column, Index count) {
    auto s = distance(axis, other, column, count, rate_of(profile));
    if (profile.shape == Kernel::rbf) s = s.square();
    if (profile.shape == Kernel::matern32) s = s.square() / (1 + s);
    if (profile.shape == Kernel::matern52) s = s.square() * (1 + s) / (3 + 3 * s + s.square());
    return s;
  }

 private:
  Eigen::VectorBlock<Array> distance(int axis, const Points& other, Index column, Index count,
                                     double rate) {
    s_.head(count) = (rows_.x.col(axis).tail(count).array() - other.x(column, axis)).abs() * rate;
    return s_.head(count);
  }

  const Points& rows_;
  Array value_;
  Array exponent_;
  Array s_;
};

Matrix sum_of_terms(std::span<const Term> terms, const Points& rows, const Points& columns,
                    bool triangle) {
  Matrix matrix = Matrix::Zero(rows.size(), columns.size());
  KernelColumn kernel(rows);
  for (Index j = 0; j < columns.size(); ++j) {
    const Index count = rows.size() - (triangle ? j : 0);
    for (const Term& term : terms) {
      matrix.col(j).tail(count).array() += kernel.value(term, columns, j, count);
    }
  }
  return matrix;
}

}  // namespace

Matrix kernel_matrix(std::span<const Term> terms, const Points& rows, const Points& columns) {
  return sum_of_terms(terms, rows, columns, false);
}

Matrix kernel_triangle(std::span<const Term> terms, const Points& points) {
  return sum_of_terms(terms, points, points, true);
}

Matrix kernel_derivative(const Term& term, int axis, const Points& rows, const Points& columns) {
  Matrix matrix = kernel_matrix({&term, 1}, rows, columns);
  KernelColumn kernel(rows);
  for (Index j = 0; j < columns.size(); ++j) {
    matrix.col(j).array() *= kernel.slope(term.profiles[axis], axis, columns, j, rows.size());
  }
  return matrix;
}

void add_kernel_gradient(std::span<const Term> terms, const Points& points, const Matrix& weights,
                         Vector& gradient) {
  KernelColumn kernel(points);
  for (const Term& term : terms) {
    for (Index j = 0; j < points.size(); ++j) {
      const Index count = points.size() - j;
      auto weighted = kernel.value(term, points, j, count);
      weighted *= 2 * weights.col(j).tail(count).array();
      weighted[0] /= 2;
      const double total = weighted.sum();
      for (const int parameter : term.variance_parameters) gradient[parameter] += total;
      for (int axis = 0; axis < points.dimensions(); ++axis) {
        const Profile& profile = term.profiles[axis];
        if (profile.parameter == kNoParameter) continue;
        gradient[profile.parameter] +=
            (weighted * kernel.slope(profile, axis, points, j, count)).sum();
      }
    }
  }
}

}  // namespace gpscan
