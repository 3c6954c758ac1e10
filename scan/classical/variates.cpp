#include "scan/classical/variates.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

namespace gpscan {
namespace {

/// Up to this many, it is quicker to draw the trials one by one.
constexpr double kFewTrials = 16;

double log_factorial(double n) {
  static const auto table = [] {
    std::array<double, 2048> logs{};
    for (std::size_t i = 2; i < logs.size(); ++i) {
      logs[i] = logs[i - 1] + std::log(static_cast<double>(i));
    }
    return logs;
  }();
  if (n < static_cast<double>(table.size())) return table[static_cast<std::size_t>(n)];
  return (n + 0.5) * std::log(n) - n + 0.5 * std::log(2 * std::numbers::pi) + 1 / (12 * n);
}

/// Stadlober's ratio of uniforms (1990), for a binomial or hypergeometric count from 0 to `most`
/// whose mean is in the lower half of its range.
double ratio_of_uniforms(Variates& random, double mean, double variance, double mode, double most,
                         auto log_weight) {
  using std::numbers::e;
  const double width = 2 * std::sqrt(2 / e * (variance + 0.5)) + 3 - 2 * std::sqrt(3 / e);
  const double peak = log_weight(mode);
  for (;;) {
    const double u = random.uniform();
    const double count = std::floor(mean + 0.5 + width * (random.uniform() - 0.5) / u);
    if (count < 0 || count > most) continue;
    const double ratio = log_weight(count) - peak;
    // 2 log u lies between u - 1 / u and u (4 - u) - 3.
    if (u * (4 - u) - 3 <= ratio) return count;
    if (u * (u - ratio) < 1 && 2 * std::log(u) <= ratio) return count;
  }
}

}  // namespace

Variates::Variates(const RandomKey& key) {
  std::seed_seq words = {
      static_cast<std::uint32_t>(key.seed),    static_cast<std::uint32_t>(key.seed >> 32U),
      static_cast<std::uint32_t>(key.purpose), key.stream,
      static_cast<std::uint32_t>(key.batch),   key.part};
  engine_.seed(words);
}

double Variates::binomial(double trials, double first, double second) {
  if (first > second) return trials - binomial(trials, second, first);
  if (first <= 0) return 0;
  const double p = first / (first + second);
  if (trials <= kFewTrials) {
    double count = 0;
    for (int i = 0; i < static_cast<int>(trials); ++i) count += uniform() < p ? 1 : 0;
    return count;
  }
  const double log_odds = std::log(first / second);
  return ratio_of_uniforms(
      *this, trials * p, trials * p * (1 - p), std::floor((trials + 1) * p), trials,
      [&](double k) { return k * log_odds - log_factorial(k) - log_factorial(trials - k); });
}

double Variates::hypergeometric(double drawn, double first, double second) {
  const double all = first + second;
  if (first > second) return drawn - hypergeometric(drawn, second, first);
  if (2 * drawn > all) return first - hypergeometric(all - drawn, first, second);
  if (drawn > first) return hypergeometric(first, drawn, all - drawn);
  if (drawn <= kFewTrials) {
    double count = 0;
    for (int i = 0; i < static_cast<int>(drawn); ++i) {
      count += uniform() * (all - i) < first - count ? 1 : 0;
    }
    return count;
  }
  const double mean = drawn * first / all;
  return ratio_of_uniforms(*this, mean, mean * second / all * (all - drawn) / (all - 1),
                           std::floor((drawn + 1) * (first + 1) / (all + 2)), drawn, [&](double k) {
                             return -log_factorial(k) - log_factorial(first - k) -
                                    log_factorial(drawn - k) - log_factorial(second - drawn + k);
                           });
}

}  // namespace gpscan
