#include "ski/engines/gaps/truncated_spectrum.hpp"

#include <gtest/gtest.h>

#include <algorithm>

#include "tests/ski/plain_gp.hpp"

namespace gpscan::testing {
namespace {

TEST(AxisBasis, FoldsEvenAndOddVectorsAndMultipliesAsTheMatrixDoes) {
  for (const Index length : {1, 2, 9, 12}) {
    for (const bool regular : {true, false}) {
      Vector nodes = Vector::LinSpaced(length, 0, static_cast<double>(length));
      if (!regular) nodes[0] -= 0.3;
      Matrix vectors = Matrix::NullaryExpr(length, length, [&](Index i, Index j) {
        return std::exp(-std::abs(nodes[i] - nodes[j]) / 3);
      });
      eigendecompose(vectors);
      std::vector<Id> kept = all_rows(length);
      if (length > 2) kept.erase(kept.begin() + 1);
      const AxisBasis basis(vectors, kept);
      EXPECT_EQ(basis.folded(), length == 2 || (regular && length > 2));
      EXPECT_TRUE(std::ranges::is_permutation(basis.kept(), kept));

      const Matrix plain = vectors(Eigen::indexing::all, basis.kept());
      const Matrix x = normal_vector(length * 7, 1).reshaped(length, 7);
      Block<float> values = x.cast<float>();
      Block<float> coefficients(basis.rank(), 5);
      basis.analyze(values.rightCols(5), view(coefficients));
      EXPECT_LT(relative_error(coefficients.cast<double>(), plain.transpose() * x.rightCols(5)),
                1e-6);
      Matrix expected = x;
      expected.leftCols(5) = plain * coefficients.cast<double>();
      basis.synthesize(view(coefficients), values.leftCols(5));
      EXPECT_LT(relative_error(values.cast<double>(), expected), 1e-6);
    }
  }
}

/// A filter as a matrix, from its products with unit vectors on two shuffled lists of cells.
Matrix written_out(const TruncatedSpectrum& truncated, const TruncatedSpectrum::Filter& filter,
                   const Shape& shape) {
  const Index size = cells_of(shape);
  const std::vector<Id> order = random_order({}, size);
  const Index few = size / 7;
  const CellList some(shape, std::span(order).first(few));
  const CellList others(shape, std::span(order).subspan(few));
  Matrix matrix(size, size);
  Block<float> partial;
  for (Index first = 0; first < size; first += kLanes) {
    const Index count = std::min<Index>(kLanes, size - first);
    Block<float> x = Block<float>::Zero(size, kLanes);
    x.middleRows(first, count).setIdentity();
    const TruncatedSpectrum::Values head{some, {x.data(), few, kLanes}};
    const TruncatedSpectrum::Values tail{others, {x.row(few).data(), size - few, kLanes}};
    truncated.start(filter, {head, tail}, partial);
    truncated.finish(filter, partial, head, head.rows);
    truncated.finish(filter, partial, tail, tail.rows);
    matrix(order, std::span(order).subspan(first, count)) = x.leftCols(count).cast<double>();
  }
  return matrix;
}

TEST(TruncatedSpectrum, StaysWithinItsErrorOfThePrecisionInEveryDirection) {
  constexpr double kError = 0.01;
  constexpr double kRounding = 2e-4;
  for (const Dataset& data :
       {lattice_data({61}, 0, 1), lattice_data({17, 22}, 0, 1), lattice_data({7, 8, 9}, 0, 1),
        lattice_data({5, 4, 5, 6}, 0, 1), panel_data(21, 20, 0, 1)}) {
    const Points points = points_of(data);
    const Covariance covariance = Covariance::single(
        Kernel::rbf, std::vector<double>(points.dimensions(), 4), 1.3, 0.3, points.time_axis);
    const Layout layout = product_layout(points, covariance, 0).value();
    const TruncatedSpectrum truncated(Spectrum(layout, covariance), kError);
    EXPECT_LT(truncated.precision().gains.size(), points.size());

    const std::vector<Id> cells = layout.point_cells();
    const Matrix precision =
        written_out(truncated, truncated.precision(), layout.shape())(cells, cells);
    const Matrix root = written_out(truncated, truncated.root(), layout.shape())(cells, cells);
    EXPECT_LT(relative_error(root * root.transpose(), precision), 1e-5);

    Matrix lower = PlainGp(covariance, points).covariance;
    cholesky(lower);
    Matrix relative = lower.transpose() * precision * lower;
    const Vector ratios = eigendecompose(relative);
    EXPECT_GT(ratios.minCoeff(), 1 - kRounding);
    EXPECT_LT(ratios.maxCoeff(), 1 / (1 - kError) + kRounding);
  }
}

}  // namespace
}  // namespace gpscan::testing
