#include <gtest/gtest.h>

#include <Eigen/LU>
#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

#include "core/points.hpp"
#include "ski/field/field_precision.hpp"
#include "ski/field/field_sampler.hpp"
#include "ski/field/innovations.hpp"
#include "ski/field/whittle_fit.hpp"
#include "ski/model/null/reordering.hpp"
#include "tests/ski/plain_gp.hpp"

namespace gpscan::testing {
namespace {

/// A field with every kind of component, on more rows than a row has parents.
struct PlainField {
  PlainField(std::size_t sites, std::size_t days)
      : data(panel_data(sites, days, 0, 7)), panel(data, Geometry(data), {}), pattern(panel.x) {
    profile.loading = Vector::LinSpaced(panel.rows(), 0.6, 0.95);
    profile.drift = Vector::Ones(panel.rows());
    profile.rest = (1 - profile.loading.array().square()).sqrt();
  }

  /// Entry by entry, from the formulas in Component.
  [[nodiscard]] Matrix covariance() const {
    return Matrix::NullaryExpr(panel.cells(), panel.cells(), [&](Index a, Index b) {
      const Index i = a / panel.periods;
      const Index j = b / panel.periods;
      const auto lag = static_cast<double>(std::abs(a % panel.periods - b % panel.periods));
      double sum = 0;
      for (const Component& c : components) {
        const double s = std::sqrt(5.0) * (panel.x.row(i) - panel.x.row(j)).norm() / c.length;
        const double space = c.length > 0 ? (1 + s + s * s / 3) * std::exp(-s) : i == j ? 1 : 0;
        const double r = c.duration > 0 ? std::exp(-1 / c.duration) : 0;
        const double time = (1 + lag * (1 - r * r) / (1 + r * r)) * std::pow(r, lag);
        sum += c.variance * profile.of(c)[i] * profile.of(c)[j] * space * time;
      }
      return sum;
    });
  }

  [[nodiscard]] CellLanes draw(Index batch) const {
    const FieldSampler sampler(panel, pattern, profile, components);
    const RandomKey key = RandomKey{.seed = 3}.with(Purpose::replicate, batch);
    CellLanes values = sampler.draw_signal(key, panel.periods);
    sampler.add_noise(key, {}, values);
    return values;
  }

  Dataset data;
  Panel panel;
  VecchiaPattern pattern;
  RowProfile profile;
  std::vector<Component> components = {{.variance = 0.4},
                                       {.variance = 1, .rest = true},
                                       {.variance = 0.1, .duration = 4},
                                       {.variance = 0.5, .length = 2, .duration = 1}};
};

Matrix as_matrix(CellLanes values) {
  return Eigen::MatrixXf::Map(as_floats(values).data(), kLanes, std::ssize(values))
      .transpose()
      .cast<double>();
}

TEST(Field, TheCosineTransformIsThatOfItsDefinition) {
  for (const Index length : {2, 7, 12}) {
    CellLanes values(length);
    fill_normal({}, as_floats(values));
    const Matrix given = as_matrix(values);
    const Matrix plain = Matrix::NullaryExpr(length, length, [&](Index k, Index t) {
      return std::sqrt((k == 0 ? 1.0 : 2.0) / length) *
             std::cos(std::numbers::pi * k * (t + 0.5) / length);
    });
    const CosineTransform transform(length);
    transform.forward(values);
    EXPECT_LT(relative_error(as_matrix(values), plain * given), 1e-5);
    transform.inverse(values);
    EXPECT_LT(relative_error(as_matrix(values), given), 1e-5);
  }
}

TEST(Field, InnovationsHaveNormalMomentsAndNoMemory) {
  CellLanes values(100000);
  fill_innovations({.seed = 9}, values);
  const Eigen::ArrayXXd x = as_matrix(values);
  EXPECT_NEAR(x.mean(), 0, 0.003);
  EXPECT_NEAR(x.square().mean(), 1, 0.004);
  EXPECT_NEAR(x.square().square().mean(), 3, 0.03);
  for (const Index lag : {1, 4096}) {
    EXPECT_NEAR((x.topRows(90000) * x.middleRows(lag, 90000)).mean(), 0, 0.003);
  }
  EXPECT_NEAR((x.leftCols(kLanes - 1) * x.rightCols(kLanes - 1)).mean(), 0, 0.003);
}

TEST(Field, DrawsHaveThePlainCovariance) {
  constexpr Index kBatches = 500;
  const PlainField field(40, 6);
  Matrix seen = Matrix::Zero(field.panel.cells(), field.panel.cells());
  for (Index batch = 0; batch < kBatches; ++batch) {
    const Matrix x = as_matrix(field.draw(batch));
    seen += x * x.transpose() / (kBatches * kLanes);
  }
  const Matrix plain = field.covariance();
  EXPECT_LT((seen - plain).cwiseAbs().maxCoeff(), 0.07);
  EXPECT_NEAR(seen.sum() / plain.sum(), 1, 0.05);
}

// A window's statistic is that of the filter, so its power is that of the exact one times this.
TEST(Field, TheFilterKeepsNearlyAllOfAWindowsInformation) {
  const PlainField field(40, 16);
  const Matrix covariance = field.covariance();
  const FieldPrecision filter(field.panel, field.pattern, 16, field.profile, field.components);
  CellLanes windows(field.panel.cells());
  for (Index lane = 0; lane < kLanes; ++lane) {
    for (Index row = lane; row <= 2 * lane; ++row) {
      for (Index t = 4; t <= 4 + lane / 2; ++t) windows[row * 16 + t][lane] = 1;
    }
  }
  const Matrix w = as_matrix(windows);
  filter.apply(windows);
  const Matrix filtered = as_matrix(windows);
  const Matrix exact = covariance.partialPivLu().solve(w);
  for (Index lane = 0; lane < kLanes; ++lane) {
    const double signal = w.col(lane).dot(filtered.col(lane));
    const double noise = filtered.col(lane).dot(covariance * filtered.col(lane));
    EXPECT_GT(signal * signal / noise, 0.99 * w.col(lane).dot(exact.col(lane)));
  }
}

TEST(Field, GapsAreFilledAsByAFullSolve) {
  const PlainField field(40, 16);
  const FieldPrecision filter(field.panel, field.pattern, 16, field.profile, field.components);
  std::vector<Id> gaps;
  std::vector<Id> known;
  for (Id cell = 0; cell < field.panel.cells(); ++cell) {
    (cell % 5 == 0 || cell / 16 == 3 ? gaps : known).push_back(cell);
  }
  CellLanes values = field.draw(0);
  const Matrix y = as_matrix(values)(known, Eigen::indexing::all);
  filter.apply_around(values, gaps);
  const Matrix plain = Matrix(field.covariance()(known, known)).partialPivLu().solve(y);
  EXPECT_LT(relative_error(as_matrix(values)(known, Eigen::indexing::all), plain), 0.08);
}

TEST(Field, WhittlesFitRecoversTheCovariance) {
  PlainField field(100, 64);
  const Bands bands(64);
  const SpatialModes modes(field.panel, field.profile);
  CellLanes values = field.draw(0);
  CosineTransform(64).forward(values);
  const std::vector<Component> fitted =
      whittle_fit(modes, bands, false, modes.energies(values, bands));
  field.panel.periods = 4;
  const Matrix truth = field.covariance();
  field.components = fitted;
  EXPECT_LT(relative_error(field.covariance(), truth), 0.1);
}

TEST(Reordering, GivesEachStratumItsOwnScoresInTheOrderOfTheDraw) {
  const std::vector<Id> cells = all_rows(37);
  const Eigen::VectorXf scores = normal_vector(37, 2).array().exp().cast<float>();
  std::vector<float> sorted(scores.begin(), scores.end());
  std::ranges::sort(sorted);
  Reordering reordering;
  reordering.add(cells, {scores.begin(), scores.end()}, {});
  CellLanes values(37);
  fill_normal({.seed = 4}, as_floats(values));
  const Matrix drawn = as_matrix(values);
  reordering.apply(values, {});
  for (Index lane = 0; lane < kLanes; ++lane) {
    std::vector<float> own;
    for (const Id cell : cells) {
      own.push_back(values[cell][lane]);
      // Values that agree to three digits may change places.
      const Index rank = std::ranges::find(sorted, own.back()) - sorted.begin();
      EXPECT_NEAR(rank, (drawn.col(lane).array() < drawn(cell, lane)).count(), 1);
    }
    std::ranges::sort(own);
    EXPECT_EQ(own, sorted);
  }
}

// The draw rises from cell to cell, so a zero that followed it would lie at the start.
// The scores have twice the variance of the draw, and a flat distribution.
TEST(Reordering, APullMovesTheDrawPartOfTheWayToTheScores) {
  constexpr Index kCells = 200;
  const Eigen::VectorXf flat = Eigen::VectorXf::LinSpaced(kCells, -2.45F, 2.45F);
  CellLanes drawn(kCells);
  fill_normal({.seed = 5}, as_floats(drawn));
  const auto pulled = [&](double pull) {
    Reordering reordering;
    reordering.add(all_rows(kCells), {flat.begin(), flat.end()}, {.pull = pull});
    CellLanes values = drawn;
    reordering.apply(values, {});
    return as_matrix(values);
  };
  EXPECT_TRUE(pulled(0).isApprox(as_matrix(drawn)));
  const Matrix between = 0.7 * pulled(0) + 0.3 * pulled(1);
  EXPECT_LT((pulled(0.3) - between).norm(), 0.02 * between.norm());
}

// Such a part of a draw would come back in every round of an imputation, and grow.
TEST(Field, DrawsHaveLostThePeriodsLevels) {
  PlainField field(30, 12);
  field.profile.shared = Vector::LinSpaced(30, 1, 2);
  field.components = {{.variance = 1000, .length = 100, .duration = 4}};
  const FieldSampler sampler(field.panel, field.pattern, field.profile, field.components);
  const Matrix signal = as_matrix(sampler.draw_signal({}, 12));
  for (Index lane = 0; lane < kLanes; ++lane) {
    const Matrix by_row = signal.col(lane).reshaped(12, 30);
    EXPECT_LT((by_row * field.profile.shared).norm(), 1e-3 * by_row.norm());
  }
}

TEST(Reordering, PlacesEveryExcessZeroByChanceAlone) {
  constexpr int kCells = 40;
  constexpr int kZeros = 10;
  std::vector<float> scores(kCells, 0);
  std::iota(scores.begin() + kZeros, scores.end(), 1.0F);
  Reordering reordering;
  reordering.add(all_rows(kCells), scores, {.dropout = double{kZeros} / kCells});
  Vector zeros = Vector::Zero(kCells);
  for (std::uint64_t seed = 0; seed < 64; ++seed) {
    CellLanes values(kCells);
    for (int cell = 0; cell < kCells; ++cell) values[cell] = filled_lanes(1.0F + cell);
    reordering.apply(values, {.seed = seed});
    for (Index lane = 0; lane < kLanes; ++lane) {
      float next = 1;
      for (int cell = 0; cell < kCells; ++cell) {
        zeros[cell] += values[cell][lane] == 0 ? 1 : 0;
        ASSERT_TRUE(values[cell][lane] == 0 || values[cell][lane] == next++);
      }
    }
  }
  EXPECT_LT((zeros.array() / (64 * kLanes) - 0.25).abs().maxCoeff(), 0.05);
}

}  // namespace
}  // namespace gpscan::testing
