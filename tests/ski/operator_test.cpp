#include <gtest/gtest.h>

#include <cmath>

#include "ski/linalg/axis_product.hpp"
#include "ski/linalg/conjugate_gradients.hpp"
#include "ski/linalg/wide_product.hpp"
#include "ski/model/fitting/lbfgs.hpp"
#include "tests/ski/plain_gp.hpp"

namespace gpscan::testing {
namespace {

Vector decaying_column(Index size, double length) {
  return (-(Vector::LinSpaced(size, 0, static_cast<double>(size - 1)) / length).array().square())
      .exp();
}

TEST(AxisProducts, EveryMethodGivesTheKroneckerProduct) {
  const Shape shape = {37, 10};
  const Vector first = decaying_column(37, 1.5);
  const Vector second = decaying_column(10, 4);
  Matrix plain(370, 370);
  for (Index i = 0; i < 370; ++i) {
    for (Index j = 0; j < 370; ++j)
      plain(i, j) = first[std::abs(i / 10 - j / 10)] * second[std::abs(i % 10 - j % 10)];
  }
  for (const auto method : {ToeplitzMethod::dense, ToeplitzMethod::banded, ToeplitzMethod::fft}) {
    for (const Index columns : {1, 7, 16}) {
      const Matrix x = normal_vector(370 * columns, 1).reshaped(370, columns);
      Block<double> grid = x;
      kronecker_multiply(
          {toeplitz_product(first, method).get(), toeplitz_product(second, method).get()}, shape,
          view(grid));
      EXPECT_LT(relative_error(grid, plain * x), 1e-12);
    }
  }
}

template <class T>
void expect_plain_wide_products(double error) {
  constexpr Index kMargin = 3;
  for (const Index rows : {1, 6, 20}) {
    for (const Index terms : {1, 128, 300}) {
      const Index columns = (rows % 4 + 3) * kInRegister<T>;
      const Matrix left = normal_vector(rows * terms, 1).reshaped(rows, terms);
      const Matrix right = normal_vector(terms * columns, 2).reshaped(terms, columns);
      const Block<T> in = right.cast<T>();
      const Block<T> by_rows = left.cast<T>();
      const Block<T> by_columns = by_rows.transpose();
      for (const auto matrix : {StridedMatrix<const T>{by_rows.data(), rows, terms, terms, 1},
                                StridedMatrix<const T>{by_columns.data(), rows, terms, 1, rows}}) {
        Block<T> out = Block<T>::Constant(rows + 1, columns + kMargin, 7);
        multiply_in_registers<T>(matrix, {in.data(), terms, columns, columns, 1},
                                 {out.data(), rows, columns, out.cols(), 1});
        Matrix expected = Matrix::Constant(out.rows(), out.cols(), 7);
        expected.topLeftCorner(rows, columns) = left * right;
        EXPECT_LT(relative_error(out.template cast<double>(), expected), error);
      }
    }
  }
}

TEST(WideProducts, AreThoseOfBlasAndWriteNothingBeside) {
  expect_plain_wide_products<float>(1e-6);
  expect_plain_wide_products<double>(1e-14);
}

TEST(ConjugateGradients, JudgesEachColumnByItsTrueResidual) {
  const Vector diagonal = Vector::LinSpaced(300, 1, 1000);
  const LinearOperator<double> matrix = [&](View<double> in, View<double> out) {
    out = diagonal.asDiagonal() * in;
  };
  const LinearOperator<double> identity = [](View<double> in, View<double> out) { out = in; };
  Block<double> b = Block<double>::Zero(300, 3);
  b(7, 0) = 1e-12;
  b.col(1) = 1e6 * normal_vector(300, 1);

  Block<double> x = b;
  const auto status = conjugate_gradients(matrix, identity, view(x), {.tolerance = 1e-9});
  for (Index c = 0; c < 3; ++c) {
    EXPECT_TRUE(status[c].converged);
    EXPECT_LE((diagonal.cwiseProduct(x.col(c)) - b.col(c)).norm(), 1e-9 * b.col(c).norm());
  }
  EXPECT_NEAR(
      status[1].log_quadrature() / b.col(1).cwiseAbs2().dot(diagonal.array().log().matrix()), 1,
      1e-6);

  x = b;
  const auto cut_short =
      conjugate_gradients(matrix, identity, view(x), {.tolerance = 1e-9, .max_iterations = 5});
  EXPECT_TRUE(cut_short[0].converged);
  EXPECT_FALSE(cut_short[1].converged);
  Monitor monitor;
  warn_unless_converged(cut_short, monitor);
  EXPECT_EQ(monitor.warnings().size(), 1U);
}

TEST(Lbfgs, ClimbsRosenbrocksRidgeUpToABound) {
  const auto ridge = [](const Vector& x) {
    const double off = x[1] - x[0] * x[0];
    return Likelihood{-100 * off * off - std::pow(1 - x[0], 2),
                      Eigen::Vector2d(400 * off * x[0] + 2 * (1 - x[0]), -200 * off)};
  };
  for (const double most : {2.0, 0.5}) {
    const Box box{Vector::Constant(2, -2), Eigen::Vector2d(most, 2)};
    const Ascent top = Lbfgs().maximize(ridge, Eigen::Vector2d(-1.2, 1), box, {.tolerance = 1e-12});
    EXPECT_TRUE(top.converged);
    EXPECT_NEAR(top.x[0], std::min(most, 1.0), 1e-4);
    EXPECT_NEAR(top.x[1], top.x[0] * top.x[0], 1e-4);
  }
}

}  // namespace
}  // namespace gpscan::testing
