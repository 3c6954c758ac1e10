#include "core/kernel.hpp"

#include <cmath>
#include <numbers>

#include "gpscan/error.hpp"

namespace gpscan {
namespace {

using Array = Eigen::ArrayXd;

/// Smaller correlations count as zero, which keeps subnormal numbers out of the factorizations.
constexpr double kLeastExponent = -40;
constexpr double kSameCoordinate = 1e-7;

constexpr double kRoot3 = std::numbers::sqrt3;
constexpr double kRoot5 = 2 * std::numbers::phi - 1;

using ArrayHead = Eigen::VectorBlock<Array>;

/// A kernel's formula, for distances r in lengthscales.
struct Formula {
  /// Multiplies `factor` * exp(`exponent`) by the correlation.
  void (*multiply)(const ArrayHead& r, ArrayHead& factor, ArrayHead& exponent);
  /// Overwrites r with d log(correlation) / d log(lengthscale).
  void (*slope)(ArrayHead& r);
};

Formula formula_of(Kernel shape) {
  switch (shape) {
    case Kernel::rbf:
      return {[](const ArrayHead& r, ArrayHead& /*factor*/, ArrayHead& exponent) {
                exponent -= 0.5 * r.square();
              },
              [](ArrayHead& r) { r = r.square(); }};
    case Kernel::matern12:
      return {[](const ArrayHead& r, ArrayHead& /*factor*/, ArrayHead& exponent) { exponent -= r; },
              [](ArrayHead& /*r*/) {}};
    case Kernel::matern32:
      return {[](const ArrayHead& r, ArrayHead& factor, ArrayHead& exponent) {
                factor *= 1 + kRoot3 * r;
                exponent -= kRoot3 * r;
              },
              [](ArrayHead& r) { r = 3 * r.square() / (1 + kRoot3 * r); }};
    case Kernel::matern52:
      return {[](const ArrayHead& r, ArrayHead& factor, ArrayHead& exponent) {
                factor *= 1 + kRoot5 * r + (5.0 / 3) * r.square();
                exponent -= kRoot5 * r;
              },
              [](ArrayHead& r) {
                r = 5 * r.square() * (1 + kRoot5 * r) / (3 + 3 * kRoot5 * r + 5 * r.square());
              }};
    case Kernel::automatic:
    case Kernel::none:
      break;
  }
  throw Error("a term of the covariance has a lengthscale and no kernel");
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
      formula_of(profile.shape)
          .multiply(distance(axis, other, column, count, 1 / profile.lengthscale), value, exponent);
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
    ArrayHead r = distance(axis, other, column, count, 1 / profile.lengthscale);
    formula_of(profile.shape).slope(r);
    return r;
  }

 private:
  ArrayHead distance(int axis, const Points& other, Index column, Index count, double rate) {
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
