#include "scan/search/window_search.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <random>

#include "core/points.hpp"
#include "core/random.hpp"

namespace gpscan {
namespace {

/// Scores of 0, with unit variances and gains.
FilteredScores zero_scores(Index rows, Index periods, float third, double tail_variance) {
  FilteredScores scores;
  scores.periods = periods;
  scores.score.resize(rows * periods);
  scores.variance.assign(rows * periods, 1);
  scores.third.assign(rows * periods, third);
  scores.gain.setOnes(rows);
  scores.own_variance.setOnes(rows);
  scores.tail_variance.setConstant(rows, tail_variance);
  return scores;
}

/// Every window in the direction sought, summed cell by cell.
std::vector<Window> all_windows(const Windows& windows, const FilteredScores& scores,
                                Direction direction, const std::vector<Onset>& onsets) {
  std::vector<Window> all;
  for (Index list = 0; list < windows.lists().size(); ++list) {
    for (Index c = 0; c < windows.zones_of(list) * windows.durations(); ++c) {
      const Index k = c / windows.durations();
      const Index d = c % windows.durations();
      const std::span<const Id> rows = windows.lists()[list].first(windows.zone_rows(list, k));
      windows.for_each_interval(d, [&](Index begin, Index end) {
        Evidence total;
        for (const Id row : rows) {
          const double g = scores.gain[row];
          for (Index cell = row * scores.periods + begin; cell < row * scores.periods + end; ++cell)
            total += {g * scores.score[cell], g * g, scores.third[cell] * g * g * g,
                      scores.tail_variance[row] * g * g};
        }
        if (!is_sought(total.sum, direction)) return;
        const double ratio = total.ratio(total.information);
        Window window = {
            ratio + windows.bonus(k, d), ratio, total.sum > 0 ? 1 : -1, rows, begin, end};
        all.push_back(window);
        if (onsets.empty() || begin != onsets[0].period || window.sign != onsets[0].sign) return;
        window.score += onsets[0].bonus;
        all.push_back(window);
      });
    }
  }
  return all;
}

/// Takes out the best window with all that overlap it, again and again.
double plain_pooled_score(std::vector<Window> left, double floor) {
  const double top = std::ranges::max(left, {}, &Window::score).score;
  if (top <= floor) return top;
  std::erase_if(left, [&](const Window& own) { return own.score <= std::max(floor, top - 6); });
  double greatest = 0;
  while (!left.empty()) {
    const Window peak = std::ranges::max(left, {}, &Window::score);
    double sum = 0;
    std::erase_if(left, [&](const Window& own) {
      const auto centers =
          std::ranges::count(own.rows, peak.rows[0]) + std::ranges::count(peak.rows, own.rows[0]);
      const bool joins = own.sign == peak.sign && centers > 0 &&
                         std::max(own.begin, peak.begin) < std::min(own.end, peak.end);
      if (joins) sum += std::exp(own.score);
      return joins;
    });
    greatest = std::max(greatest, sum);
  }
  return std::log(greatest);
}

/// Without correlation the estimated ratios are 1, but for their noise.
void calibrate(BatchScan& batch, const FilteredScores& scores) {
  for (Index draw = 0; draw < 100; ++draw) {
    CellLanes sums(scores.cells());
    fill_normal(RandomKey{}.with(Purpose::precision, draw), as_floats(sums));
    for (Index i = 0; i < scores.cells(); ++i)
      sums[i] = static_cast<float>(scores.gain[i / scores.periods]) * sums[i];
    batch.accumulate(sums);
    batch.observe(sums);
  }
  batch.settle();
}

TEST(WindowSearch, BothSearchesFindThePlainPooledScore) {
  constexpr Index kRows = 30;
  constexpr Index kDays = 20;
  std::mt19937 random(1);
  const auto normal = [&] { return std::normal_distribution()(random); };
  const Resolution resolution = Resolution::for_test(kRows * kDays);
  IndexSets lists;
  Windows::add_circles(lists, Matrix::NullaryExpr(kRows, 2, normal), all_rows(kRows), kRows / 2,
                       resolution);
  const Windows windows(lists, kDays, WindowLimits::widest(kRows, kDays), resolution);
  FilteredScores scores = zero_scores(kRows, kDays, 0.5, 1.3);
  scores.gain = Vector::LinSpaced(kRows, 0.5, 3);
  for (int trial = 0; trial < 12; ++trial) {
    const Direction direction =
        std::array{Direction::both, Direction::high, Direction::low}[trial % 3];
    // The last trials are so quiet that no window reaches the floor.
    const double sd = trial < 9 ? 1 : 0.1;
    std::ranges::generate(scores.score, [&] { return static_cast<float>(sd * normal()); });
    Channel channel(scores, scores.score, false);
    if (trial / 3 == 1) channel.onsets = {{7, direction == Direction::low ? -1 : 1, 8}};
    const double plain = plain_pooled_score(all_windows(windows, scores, direction, channel.onsets),
                                            windows.pool_floor());
    EXPECT_EQ(plain > windows.pool_floor(), sd == 1);
    const VarianceRatios none;
    EXPECT_NEAR(WindowSearch(windows, channel, none, {}, direction).best()->score, plain, 1e-3);

    BatchScan batch(windows, channel);
    calibrate(batch, scores);
    CellLanes sums = in_all_lanes(channel.sum);
    batch.accumulate(sums);
    LaneScores maxima = {};
    batch.raise_maxima(sums, direction, maxima);
    EXPECT_NEAR(maxima[3] / plain, 1, 0.06);
    EXPECT_NEAR(maxima[3],
                WindowSearch(windows, channel, batch.ratios(), {}, direction).best()->score, 1e-3);
  }
}

TEST(WindowPool, ManyWindowsThatAgreeOutweighAHigherOneAlone) {
  const std::array<Id, 3> here = {0, 1, 2};
  const std::array<Id, 1> there = {7};
  WindowPool pool(5);
  pool.add({.score = 11, .sign = 1, .rows = there, .begin = 0, .end = 4});
  for (Index end = 1; end <= 4; ++end)
    pool.add({.score = 10, .sign = 1, .rows = here, .begin = 0, .end = end});
  pool.add({.score = 10, .sign = -1, .rows = here, .begin = 0, .end = 4});
  pool.add({.score = 10, .sign = 1, .rows = here, .begin = 4, .end = 8});
  EXPECT_NEAR(pool.best_peak().score, 10 + std::log(4), 1e-12);
  EXPECT_EQ(pool.best_peak().rows.front(), 0);
}

// Threads fill branches of a pool, in any order and from bars that may be out of date.
TEST(WindowPool, OrderAndBranchesChangeNoBit) {
  std::mt19937 random(2);
  const std::vector<Id> rows = all_rows(40);
  std::vector<Window> all;
  for (int i = 0; i < 300; ++i) {
    const Index begin = i % 11;
    all.push_back({.score = 4 + std::exponential_distribution(0.7)(random),
                   .sign = 1,
                   .rows = std::span(rows).subspan(i % 30, 1 + i % 7),
                   .begin = begin,
                   .end = begin + 3});
  }
  std::vector<double> found;
  for (const std::size_t in_branch : {300, 50, 10, 1}) {
    std::ranges::shuffle(all, random);
    WindowPool pool(5);
    std::vector<WindowPool> branches(2, pool.branch());
    for (std::size_t i = 0; i < all.size(); ++i) {
      WindowPool& branch = branches[i % 2];
      if (all[i].score > branch.bar()) branch.add(all[i]);
      if (i % in_branch > 0) continue;
      pool.add(branch);
      branch = pool.branch();
    }
    for (const WindowPool& branch : branches) pool.add(branch);
    found.push_back(pool.best_peak().score);
    EXPECT_EQ(found.back(), found.front());
  }
  EXPECT_NEAR(found.front(), plain_pooled_score(all, 5), 1e-9);
}

TEST(WindowSearch, TheScoreOfARiseIsKulldorffs) {
  const double sd = std::sqrt(0.4);
  EXPECT_NEAR(likelihood_ratio((7 - 0.4) / sd, 1 / sd), 7 * std::log(7 / 0.4) - 6.6, 1e-9);
}

TEST(WindowSearch, OneCaseInAnEmptyPeriodScoresNoMoreThanItsDeviance) {
  constexpr Index kRows = 4;
  constexpr Index kDays = 10;
  const Resolution resolution = Resolution::for_test(kRows * kDays);
  IndexSets lists;
  Windows::add_circles(lists, Vector::LinSpaced(kRows, 0, 1), all_rows(kRows), 2, resolution);
  const Windows windows(lists, kDays, WindowLimits::widest(kRows, kDays), resolution);
  FilteredScores scores = zero_scores(kRows, kDays, 5, 5);
  scores.score[3] = 6;
  scores.variance[3] = 0.3;
  const Channel channel(scores, scores.score, false);
  const double deviance = 6.0 * 6 / (2 * 5);
  EXPECT_NEAR(channel.at(3).ratio(channel.information[3]), deviance, 1e-3);
  const VarianceRatios none;
  EXPECT_NEAR(WindowSearch(windows, channel, none, {}, Direction::high).best()->ratio, deviance,
              1e-3);
}

}  // namespace
}  // namespace gpscan
