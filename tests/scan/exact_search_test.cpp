#include "scan/subsets/exact_search.hpp"

#include <gtest/gtest.h>

#include <random>

#include "core/linear_algebra.hpp"
#include "scan/subsets/factors.hpp"

namespace gpscan::testing {
namespace {

/// Streams with couplings of either sign, and weights with heavy tails on scales of their own.
struct RandomProblem {
  RandomProblem(int seed, int streams, int size)
      : e(Matrix::Zero(streams * size, streams * size)), factors(streams * triangle(size)) {
    std::mt19937 random(seed);
    std::normal_distribution<double> normal;
    std::student_t_distribution<double> heavy(1 + seed % 5);
    for (int s = 0; s < streams; ++s) {
      const Matrix root = Matrix::NullaryExpr(size, size + 2, [&] { return normal(random); });
      Matrix block = root * root.transpose() / size + (seed % 2) * Matrix::Identity(size, size);
      e.block(s * size, s * size, size, size) = block;
      float* factor = &factors[s * triangle(size)];
      factorize({block.data(), static_cast<std::size_t>(block.size())}, size, factor);
      const double scale = std::exp(normal(random));
      for (int i = 0; i < size; ++i) {
        problem.add({.row = factor + triangle(i),
                     .first = s * size,
                     .recent = seed % 4 != 0 || random() % 5 == 0,
                     .weight = scale * heavy(random)});
      }
    }
  }

  [[nodiscard]] double score(const std::vector<char>& chosen, Direction direction) const {
    double sum = 0;
    double precision = 0;
    bool recent = false;
    for (Index i = 0; i < std::ssize(chosen); ++i) {
      if (chosen[i] == 0) continue;
      sum += problem.units[i].weight;
      recent = recent || problem.units[i].recent;
      for (Index j = 0; j < std::ssize(chosen); ++j) precision += chosen[j] * e(j, i);
    }
    const Direction other = sum > 0 ? Direction::low : Direction::high;
    return recent && direction != other ? sum * sum / (2 * precision) : 0;
  }

  [[nodiscard]] double searched(Direction direction, int branches, double floor) const {
    Choice best = {floor, {}};
    ExactSearch(problem.size(), branches).improve(problem, direction, best);
    return score(best.chosen, direction);
  }

  Matrix e;
  std::vector<float> factors;
  LocalProblem problem;
};

TEST(ExactSearch, EqualsBruteForceWheneverItHandsOver) {
  for (int seed = 0; seed < 420; ++seed) {
    SCOPED_TRACE(seed);
    const int streams = 1 + seed % 7 / 2;
    const RandomProblem random(seed, streams, 11 / streams);
    const auto direction = static_cast<Direction>(seed % 3);
    double best = 0;
    std::vector<char> chosen(random.problem.size());
    for (unsigned mask = 1; mask < 1U << chosen.size(); ++mask) {
      for (std::size_t i = 0; i < chosen.size(); ++i) chosen[i] = static_cast<char>(mask >> i & 1U);
      best = std::max(best, random.score(chosen, direction));
    }
    for (const int branches : {0, 20, 1 << 30}) {
      EXPECT_NEAR(random.searched(direction, branches, 0), best, 1e-5 * best);
      EXPECT_NEAR(random.searched(direction, branches, 0.999 * best), best, 1e-5 * best);
      EXPECT_EQ(random.searched(direction, branches, 1.001 * best), 0);
    }
  }
}

TEST(ExactSearch, HasTwoMethodsThatAgreeBeyondBruteForce) {
  for (int seed = 0; seed < 30; ++seed) {
    const RandomProblem random(seed, 1 + seed % 2, 20 / (1 + seed % 2));
    const auto direction = static_cast<Direction>(seed % 3);
    const double best = random.searched(direction, 1 << 30, 0);
    EXPECT_NEAR(random.searched(direction, 0, 0), best, 1e-5 * best) << seed;
  }
}

}  // namespace
}  // namespace gpscan::testing
