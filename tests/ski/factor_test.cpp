#include <gmock/gmock.h>

#include <algorithm>
#include <cmath>

#include "core/points.hpp"
#include "gpscan/gpscan.hpp"
#include "ski/engines/dense_engine.hpp"
#include "ski/linalg/conjugate_gradients.hpp"
#include "ski/linalg/precision_block.hpp"
#include "ski/linalg/toeplitz.hpp"
#include "ski/model/stream_model.hpp"
#include "tests/ski/plain_gp.hpp"

namespace gpscan::testing {
namespace {

class EveryShape : public ::testing::TestWithParam<const char*> {
 protected:
  EveryShape() {
    options.model.mean = Mean::zero;
    options.model.engine = Engine::ski;
    fill_with_draw(shape.data, options.model);
  }

  Shape shape = make_shape(GetParam(), 400);
  Options options = fixed_model(Kernel::matern32, shape.lengthscales, 0.09);
};

Matrix in_full(const SparseFactor& factor) {
  Matrix l(factor.cells(), factor.cells());
  Vector column(l.rows());
  for (Index j = 0; j < l.cols(); ++j) {
    const Vector unit = Vector::Unit(l.rows(), j);
    factor.multiply<double>(flat(unit), flat(column));
    l.col(j) = column;
  }
  return l;
}

TEST_P(EveryShape, TheFactorWhitensAndItsProductsAgree) {
  const PlainGp plain(shape.data, fit(shape.data, options));
  const Sampling& sampling = plain.stream.sampling;
  const Covariance& covariance = plain.state.covariance;
  const SparseFactor factor(sampling, covariance,
                            std::make_shared<Parents>(best_parents(sampling, covariance, 30)));
  const Matrix l = in_full(factor);
  const std::vector<Id>& cells = plain.stream.cell;
  const Matrix own = l(cells, cells);
  const Matrix whitened = own * plain.covariance * own.transpose();
  EXPECT_LT((whitened.diagonal().array() - 1).abs().maxCoeff(), 1e-4);
  EXPECT_LT(relative_error(whitened, Matrix::Identity(own.rows(), own.rows())), 0.2);

  const Vector v = plain.stream.on_cells(plain.values);
  Vector out(v.size());
  factor.multiply_transposed<double>(flat(v), flat(out));
  EXPECT_LT(relative_error(out, l.transpose() * v), 1e-12);
  factor.solve_transposed(flat(out));
  EXPECT_LT(relative_error(out, v), 1e-5);
  factor.solve(flat(out));
  EXPECT_LT(relative_error(l * out, v), 1e-5);

  const Matrix p = l.transpose() * l;
  const std::vector<float> diagonal = factor.column_sums(2);
  for (const Id cell : cells) EXPECT_NEAR(diagonal[cell] / p(cell, cell), 1, 1e-5);
  IndexSets sets;
  for (const Index size : {0, 1, 15, 40}) sets.push_back(std::span(cells).subspan(2 * size, size));
  std::vector<Matrix> blocks(sets.size());
  factor.blocks(sets, [&](Index set, std::span<const double> block) {
    blocks[set] =
        Eigen::Map<const Matrix>(block.data(), std::ssize(sets[set]), std::ssize(sets[set]));
  });
  for (Index set = 1; set < sets.size(); ++set) {
    const Matrix truth = p(sets[set], sets[set]);
    EXPECT_LT(relative_error(blocks[set], truth), 1e-5);
    const Vector b = v(sets[set]);
    EXPECT_LT(relative_error(truth * PrecisionBlock(factor, sets[set]).solve(b), b), 1e-3);
  }
}

TEST_P(EveryShape, DrawsHaveTheCovarianceOfTheBlocks) {
  constexpr Index kBatches = 250;
  const Layout layout(shape.data);
  Monitor monitor;
  const auto stream = std::move(condition(layout, fit(shape.data, options), options, monitor)[0]);
  IndexSets sets;
  const std::vector<Id> all = all_rows(std::ssize(stream->points()));
  for (std::size_t i = 0; i + 12 <= all.size(); i += 12)
    sets.push_back(std::span(all).subspan(i, 12));
  Vector variance(sets.size());
  stream->local_precision(sets, [&](Index set, std::span<const double> block) {
    variance[set] = Eigen::Map<const Vector>(block.data(), std::ssize(block)).sum();
  });
  Eigen::ArrayXd ratio = Eigen::ArrayXd::Zero(sets.size());
  std::vector<Lanes> weights;
  for (Index batch = 0; batch < kBatches; ++batch) {
    stream->draw_null(batch, weights);
    for (Index set = 0; set < sets.size(); ++set) {
      Lanes sum = {};
      for (const Id i : sets[set]) sum += weights[i];
      ratio[set] += lane_sum(sum * sum) / (variance[set] * kBatches * kLanes);
    }
  }
  // Each has the standard error 0.022.
  EXPECT_LT((ratio - 1).abs().maxCoeff(), 0.1);
  EXPECT_NEAR(ratio.mean(), 1, 0.02);
}

TEST_P(EveryShape, TheGridAndTheRestAddUpToTheCovariance) {
  const PlainGp plain(shape.data, fit(shape.data, options));
  const Stream& stream = plain.stream;
  const Grid grid(stream.sampling, plain.state.covariance, 30000);
  ASSERT_FALSE(grid.empty());
  const Vector v = normal_vector(stream.size(), 1);
  const Vector wide = grid.interpolate(
      stream.sampling, Toeplitz(grid).multiply(grid.spread(stream.sampling, stream.on_cells(v))));
  const Vector rest = dense_covariance(stream.sampling, grid.rest, stream.cell) * v;
  EXPECT_LT(relative_error(wide(stream.cell) + rest, plain.covariance * v), 1e-3);
}

INSTANTIATE_TEST_SUITE_P(Factor, EveryShape, ::testing::ValuesIn(kShapes),
                         [](const auto& test) { return std::string(test.param); });

TEST(ConjugateGradients, SolveOrSayThatTheyDidNot) {
  const Vector diagonal = Vector::LinSpaced(200, 1, 1000);
  const Vector b = normal_vector(200, 1);
  const Operator matrix = [&](const Vector& v) -> Vector { return diagonal.cwiseProduct(v); };
  const Operator identity = [](const Vector& v) { return v; };
  const Solution full = conjugate_gradients(matrix, identity, b, 1e-8, 500);
  EXPECT_TRUE(full.converged);
  EXPECT_LT(relative_error(full.x, b.cwiseQuotient(diagonal)), 1e-7);
  EXPECT_FALSE(conjugate_gradients(matrix, identity, b, 1e-8, 5).converged);
  EXPECT_TRUE(conjugate_gradients(matrix, identity, 0 * b, 1e-8, 5).converged);
  const Operator indefinite = [](const Vector& v) -> Vector { return -v; };
  EXPECT_FALSE(conjugate_gradients(indefinite, identity, b, 1e-8, 5).converged);
}

}  // namespace
}  // namespace gpscan::testing
