#include "core/io/rows/repairs.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <complex>
#include <numbers>

#include "core/io/rows/key_index.hpp"
#include "core/io/text/dates.hpp"

namespace gpscan {
namespace {

/// The round number of seconds that usually lies between the readings of a site; else 0.
double usual_step(const SeriesList& sample, int time) {
  std::vector<double> steps;
  for (std::size_t s = 0; s < sample.size(); ++s) {
    for (std::size_t i = 1; i < sample[s].size(); ++i)
      steps.push_back(sample[s][i][time] - sample[s][i - 1][time]);
  }
  if (2 * std::ssize(steps) < sample.rows()) return 0;
  const auto middle = steps.begin() + std::ssize(steps) / 2;
  std::ranges::nth_element(steps, middle);
  if (*middle > 0.9 * kSecondsPerDay) return kSecondsPerDay;  // Weekly readings need only dates.
  for (const double minutes : {1, 2, 3, 5, 6, 10, 15, 20, 30, 60, 120, 180, 240, 360, 480, 720}) {
    if (std::abs(*middle / (60 * minutes) - 1) < 0.08) return 60 * minutes;
  }
  return 0;
}

}  // namespace

bool align_stamps(Rows& rows, const SeriesList& sample, InputReport& report) {
  constexpr double kTurn = 2 * std::numbers::pi;
  constexpr double kLeastAgreement = 0.7;  // Stamps spread over half of the period have 0.64.
  constexpr std::int64_t kOneRowIn = 50;
  const int time = rows.layout.time;
  if (!rows.layout.dated || sample.size() < 2) return false;
  const auto at_midnight = [&](const double* row) {
    return std::fmod(row[time], kSecondsPerDay) == 0;
  };
  if (std::ranges::all_of(sample[0], at_midnight) && std::ranges::all_of(sample[1], at_midnight))
    return false;
  KeyIndex stamps(1);
  std::size_t longest = 0;
  for (std::size_t s = 0; s < sample.size(); ++s) {
    longest = std::max(longest, sample[s].size());
    for (const double* row : sample[s]) stamps.insert({row + time, 1});
  }
  const double step =
      2 * stamps.size() > 3 * static_cast<int>(longest) ? usual_step(sample, time) : 0;
  if (step == 0) return false;

  std::complex<double> direction;
  for (const double stamp : stamps.sorted_values())
    direction += std::polar(1.0, kTurn * std::fmod(stamp, step) / step);
  if (std::abs(direction) < kLeastAgreement * stamps.size()) return false;
  const double phase = std::round(step * std::arg(direction) / kTurn);
  const auto aligned = [&](double stamp) {
    const double usual = std::round((stamp - phase) / step) * step + phase;
    return step * (step == kSecondsPerDay ? std::floor(usual / step) : std::round(usual / step));
  };
  KeyIndex periods(1);
  std::int64_t shared = 0;
  for (std::size_t s = 0; s < sample.size(); ++s) {
    for (std::size_t i = 0; i < sample[s].size(); ++i) {
      const double period = aligned(sample[s][i][time]);
      periods.insert({&period, 1});
      shared += i > 0 && period == aligned(sample[s][i - 1][time]) ? 1 : 0;
    }
  }
  if (kOneRowIn * shared > sample.rows() || 3 * periods.size() > 2 * stamps.size()) return false;
  rows.rewrite([&](std::span<double> row) { row[time] = aligned(row[time]); });
  report.note(
      "The sites' readings are stamped a little apart, so each is dated {}; ‹period› changes that.",
      step == kSecondsPerDay ? "by its day"
                             : fmt::format("to the nearest {:g} minutes", step / 60));
  return true;
}

}  // namespace gpscan
