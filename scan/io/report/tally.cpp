#include "scan/io/report/tally.hpp"

#include <algorithm>
#include <cmath>

#include "scan/io/report/phrases.hpp"

namespace gpscan::report {

void Tally::add(const Reading& one, Sensitivity sensitivity) {
  const bool small = sensitivity.rounded && std::abs(one.observed) < kLeastCount;
  ++size_;
  small_size_ += small ? 1 : 0;
  (small ? small_ : large_) += one.observed;
  expected_ += one.expected;
  // The range of a sparse count is {0} or {0, 1}, which says little of its variance.
  if (!sensitivity.rounded || one.expected >= 1) {
    below_ += std::pow(std::max(0.0, one.expected - one.low), 2);
    above_ += std::pow(std::max(0.0, one.high - one.expected), 2);
  }
  counts_ = sensitivity.counts;
  rounded_ = sensitivity.rounded;
  personal_ = personal_ || sensitivity.personal;
}

double Tally::small_total() const {
  // At the most that they can reach, all of the small counts would be known.
  const double most = (kLeastCount - 1) * static_cast<double>(small_size_) - 1;
  return kLeastCount * std::floor(std::max(0.0, std::min(small_, most)) / kLeastCount);
}

double Tally::divisor() const {
  if (size_ == 0 || is_withheld()) return std::nan("");
  return counts_ ? 1 : static_cast<double>(size_);
}

double Tally::observed() const {
  return (large_ + small_total()) / divisor();
}

// A model's expected values add up to totals of the data, so they are kept from giving those.
double Tally::expected() const {
  if (!rounded_) return expected_ / divisor();
  if (is_slight()) return 0;
  constexpr double kSameTotal = 1e-6;
  if (is_rounded() && size_ > 1 && std::abs(expected_ - large_ - small_) < kSameTotal * expected_) {
    return observed();
  }
  const double coarse =
      expected_ < 100 ? to_digits(expected_, 2) : kLeastCount * std::round(expected_ / kLeastCount);
  return coarse / divisor();
}

Reading Tally::reading(double x) const {
  if (is_slight()) return {.x = x};
  const double middle = expected();
  // A total varies at least as a Poisson count does.
  const double poisson = rounded_ || (counts_ && size_ > 1) ? kNormal975 * kNormal975 * middle : 0;
  const auto reach = [&](double squares) {
    const double length = std::sqrt(std::max(squares, poisson)) / divisor();
    return rounded_ ? std::ceil(length) : length;
  };
  const double low = middle - reach(below_);
  return {x, observed(), middle, counts_ ? std::max(0.0, low) : low, middle + reach(above_)};
}

}  // namespace gpscan::report
