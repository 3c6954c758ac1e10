#include "ski/null/resampler.hpp"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <utility>

#include "ski/marginal/tails.hpp"

namespace gpscan {
namespace {

/// Strata are half an octave of variance wide, and are joined until each has so many cells.
constexpr int kVarianceSteps = 40;
constexpr Index kFewestInStratum = 100;

/// An event's innovations would otherwise be in every replicate, and hide it. Tails have been
/// shortened to normal ones, so the pool is winsorized where normal values reach with this chance.
constexpr double kChanceOfOutlier = 0.05;

int variance_step(float score_sd) {
  return static_cast<int>(std::clamp(-4 * std::log2(score_sd), 0.0F, kVarianceSteps - 1.0F));
}

/// Takes the mean from a pool.
Resampler::Moments center(std::vector<float>& pool) {
  Eigen::Map<Eigen::ArrayXf> values(pool.data(), std::ssize(pool));
  values -= static_cast<float>(values.cast<double>().mean());
  double tail = values.cast<double>().square().mean() + 1e-12;
  const auto variance = static_cast<float>(tail);
  std::vector<float> sorted = pool;
  for (Index rank = std::ssize(pool) / 8, end = std::ssize(pool); rank > 0; end = rank, rank /= 2) {
    std::nth_element(sorted.begin(), sorted.begin() + rank - 1, sorted.begin() + end,
                     std::greater());
    tail =
        std::max(tail, std::pow(sorted[rank - 1] / normal_maximum(static_cast<double>(pool.size()),
                                                                  static_cast<double>(rank) / 2),
                                2));
  }
  return {variance, static_cast<float>(values.cast<double>().cube().mean()),
          static_cast<float>(tail)};
}

}  // namespace

Resampler::Resampler(std::span<const double> innovations, std::span<const Cell> cells)
    : stratum_(cells.size(), 0), sd_(cells.size()) {
  std::vector<Index> sizes(kVarianceSteps, 0);
  Index left = 0;
  for (std::size_t cell = 0; cell < cells.size(); ++cell) {
    sd_[cell] = cells[cell].sd;
    if (sd_[cell] > 0)
      stratum_[cell] = static_cast<std::uint8_t>(variance_step(cells[cell].score_sd));
    if (std::isnan(innovations[cell])) continue;
    ++sizes[stratum_[cell]];
    ++left;
  }
  const double largest = normal_maximum(static_cast<double>(left), kChanceOfOutlier);
  std::vector<std::uint8_t> joined(kVarianceSteps);
  pools_.emplace_back();
  for (Index step = 0, size = 0; step < kVarianceSteps; ++step) {
    if (size >= kFewestInStratum && left >= kFewestInStratum) {
      pools_.emplace_back();
      size = 0;
    }
    joined[step] = static_cast<std::uint8_t>(pools_.size() - 1);
    size += sizes[step];
    left -= sizes[step];
  }
  std::vector<float> widest(pools_.size(), 0);
  for (std::size_t cell = 0; cell < cells.size(); ++cell) {
    stratum_[cell] = joined[stratum_[cell]];
    widest[stratum_[cell]] = std::max(widest[stratum_[cell]], cells[cell].score_sd);
  }
  const std::vector<Id> order = random_order({.purpose = Purpose::order}, std::ssize(cells));
  for (const Id cell : order) {
    if (std::isnan(innovations[cell])) continue;
    const double most = largest / widest[stratum_[cell]];
    pools_[stratum_[cell]].push_back(
        static_cast<float>(std::clamp(innovations[cell] / sd_[cell], -most, most)));
  }
  for (std::size_t stratum = 0; stratum < pools_.size(); ++stratum) {
    std::vector<float> values = std::exchange(pools_[stratum], {});
    moments_.push_back(center(values));
    std::vector<float>& pool = pools_[stratum];
    std::size_t own = 0;
    std::size_t stand_in = 0;
    for (const Id cell : order) {
      const bool is_own = stratum_[cell] == stratum && !std::isnan(innovations[cell]);
      pool.push_back(values[is_own ? own++ : stand_in++ % values.size()]);
    }
    for (int i = 0; i + 1 < kLanes; ++i) pool.push_back(pool[i]);
  }
}

// A pool that happens to have no case does not make one impossible, so a score's tail is at least a
// standard normal one, and what it lacks of that variance comes in jumps of a case.
Resampler::Moments Resampler::moments(Index cell, float score_sd) const {
  constexpr float kScoreOfCase = 2;
  if (moments_.empty() || score_sd == 0) return {1, 0, 1};
  const Moments& own = moments_[stratum_[cell]];
  const float rarity = 1 - score_sd * score_sd;
  const float variance = std::max(own.variance, rarity);
  return {variance, std::max(std::abs(own.third), variance * rarity * kScoreOfCase / score_sd),
          std::max(own.tail_variance, variance + rarity / (score_sd * score_sd))};
}

// The lanes take neighbors in a shuffled pool, so a cell costs one random number and one load.
void Resampler::draw(const RandomKey& key, Index begin, std::span<Lanes> out) const {
  if (pools_.empty()) return fill_normal(key, as_floats(out), begin * kRandomGroup);
  static thread_local std::vector<float> uniform;
  uniform.resize(out.size());
  fill_uniform(key, uniform, begin * kRandomGroup);
  for (Index i = 0; i < std::ssize(out); ++i) {
    const std::vector<float>& pool = pools_[stratum_[begin + i]];
    const auto size = static_cast<double>(pool.size() - (kLanes - 1));
    std::memcpy(&out[i], &pool[static_cast<std::size_t>(uniform[i] * size)], sizeof(Lanes));
    out[i] = sd_[begin + i] * out[i];
  }
}

}  // namespace gpscan
