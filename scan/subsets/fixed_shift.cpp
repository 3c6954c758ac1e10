#include "scan/subsets/fixed_shift.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace gpscan {
namespace {

/// Any x gives the same answer, and a better one gives it sooner.
constexpr int kMostSweeps = 12;
constexpr double kSettledStep = 0.03;

double row_times(const LocalProblem::Unit& unit, int length, const std::vector<double>& v) {
  double sum = 0;
  for (int j = 0; j < length; ++j) sum += unit.row[j] * v[j];
  return sum;
}

void add_row(const LocalProblem::Unit& unit, int length, double times, std::vector<double>& v) {
  for (int j = 0; j < length; ++j) v[j] += times * unit.row[j];
}

}  // namespace

FixedShiftSearch::FixedShiftSearch(int most)
    : x_(most),
      v_(most),
      gradient_(most),
      diagonal_(most),
      partial_(static_cast<std::size_t>(most) * most),
      path_(most) {}

Line FixedShiftSearch::best(std::span<const LocalProblem::Unit> units, int sign, double shift,
                            bool need_recent, char* chosen) {
  const auto size = static_cast<int>(units.size());
  units_ = units;
  shift_ = shift;
  chosen_ = chosen;
  first_recent_ =
      static_cast<int>(std::ranges::find(units, true, &LocalProblem::Unit::recent) - units.begin());
  least_loss_ = std::numeric_limits<double>::infinity();
  std::fill_n(chosen, size, 0);
  relax(sign);
  descend(size - 1, 0, !need_recent, v_.data());

  Line line;
  std::fill_n(v_.begin(), size, 0.0);
  for (int i = 0; i < size; ++i) {
    if (chosen[i] == 0) continue;
    add_row(units[i], i + 1, 1, v_);
    line.sum += sign * units[i].weight;
    line.recent = line.recent || units[i].recent;
  }
  for (int i = 0; i < size; ++i) line.precision += v_[i] * v_[i];
  return line;
}

// Coordinate ascent.
void FixedShiftSearch::relax(int sign) {
  const auto size = static_cast<int>(units_.size());
  const auto slope = [&](int i) {
    return sign * units_[i].weight + shift_ * row_times(units_[i], i + 1, v_);
  };
  for (int i = 0; i < size; ++i) {
    x_[i] = v_[i] = 0;
    diagonal_[i] = units_[i].diagonal(i + 1);
  }
  double largest_step = 1;
  for (int sweep = 0; sweep < kMostSweeps && largest_step > kSettledStep; ++sweep) {
    largest_step = 0;
    for (int i = 0; i < size; ++i) {
      const double step = std::clamp(slope(i) / (shift_ * diagonal_[i]), -x_[i], 1 - x_[i]);
      if (step == 0) continue;
      x_[i] += step;
      add_row(units_[i], i + 1, -step, v_);
      largest_step = std::max(largest_step, std::abs(step));
    }
  }
  for (int i = 0; i < size; ++i) gradient_[i] = slope(i);
}

void FixedShiftSearch::descend(int unit, double loss, bool recent, const double* partial) {
  if (!recent && unit < first_recent_) return;
  if (unit < 0) {
    least_loss_ = loss;
    std::copy_n(path_.begin(), units_.size(), chosen_);
    return;
  }
  const LocalProblem::Unit& here = units_[unit];
  const double without = partial[unit];
  const double with = without + here.row[unit];
  const double losses[] = {loss + std::max(0.0, gradient_[unit]) + shift_ * without * without / 2,
                           loss + std::max(0.0, -gradient_[unit]) + shift_ * with * with / 2};
  const int better = losses[1] < losses[0] ? 1 : 0;
  for (const int taken : {better, 1 - better}) {
    if (losses[taken] >= least_loss_) return;
    path_[unit] = static_cast<char>(taken);
    double* sum = partial_.data() + unit * x_.size();
    for (int j = 0; j < unit * taken; ++j) sum[j] = partial[j] + here.row[j];
    descend(unit - 1, losses[taken], recent || (taken == 1 && here.recent),
            taken == 1 ? sum : partial);
  }
}

}  // namespace gpscan
