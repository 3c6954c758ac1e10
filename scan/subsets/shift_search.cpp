#include "scan/subsets/shift_search.hpp"

#include <algorithm>
#include <limits>
#include <utility>

namespace gpscan {
namespace {

constexpr double kEndless = std::numeric_limits<double>::infinity();

/// Gains that differ by less than this share of the sums are the same.
constexpr double kSameGain = 1e-12;

/// Subsets that score less than this are not worth telling apart.
constexpr double kLeastScore = 1e-9;

}  // namespace

ShiftSearch::ShiftSearch(int most)
    : stream_search_(most), lines_(most), chosen_(most), forced_(most) {}

void ShiftSearch::improve(const LocalProblem& problem, int sign, Choice& best) {
  problem_ = &problem;
  best_ = &best;
  sign_ = sign;
  double greatest_sum = 0;
  for (const auto& unit : problem.units) greatest_sum += std::max(0.0, sign * unit.weight);
  if (greatest_sum == 0) return;
  // A subset scores half of its sum times its best shift, so a smaller shift cannot win.
  search_between(probe(2 * std::max(best.score, kLeastScore) / greatest_sum), {kEndless, {}});
}

Line ShiftSearch::best_of_stream(int end, double shift, bool need_recent,
                                 std::vector<char>& chosen) {
  const int first = problem_->units[end - 1].first;
  return stream_search_.best(std::span(problem_->units).subspan(first, end - first), sign_, shift,
                             need_recent, &chosen[first]);
}

ShiftSearch::Probe ShiftSearch::probe(double shift) {
  const auto& units = problem_->units;
  Line all;
  for (int end = problem_->size(); end > 0; end = units[end - 1].first) {
    const Line own = lines_[units[end - 1].first] = best_of_stream(end, shift, false, chosen_);
    all = {all.sum + own.sum, all.precision + own.precision, all.recent || own.recent};
  }
  if (!all.recent && all.gain(shift) > 0) {
    // One stream has to take a recent unit: the one that loses least by it.
    const Line free = std::exchange(all, {});
    int forced_end = 0;
    for (int end = problem_->size(); end > 0; end = units[end - 1].first) {
      const Line own = best_of_stream(end, shift, true, forced_);
      const Line& replaced = lines_[units[end - 1].first];
      const Line joint = {free.sum - replaced.sum + own.sum,
                          free.precision - replaced.precision + own.precision, own.recent};
      if (!joint.recent || joint.gain(shift) <= all.gain(shift)) continue;
      all = joint;
      forced_end = end;
    }
    const int first = forced_end > 0 ? units[forced_end - 1].first : 0;
    std::copy(forced_.begin() + first, forced_.begin() + forced_end, chosen_.begin() + first);
  }
  if (all.gain(shift) <= 0) return {shift, {}};
  if (const double score = all.sum * all.sum / (2 * all.precision); score > best_->score) {
    best_->score = score;
    best_->chosen.assign(chosen_.begin(), chosen_.begin() + problem_->size());
  }
  return {shift, all};
}

void ShiftSearch::search_between(const Probe& left, const Probe& right) {
  const double crossing =
      2 * (left.line.sum - right.line.sum) / (left.line.precision - right.line.precision);
  if (!(crossing > left.shift && crossing < right.shift)) return;
  if (right.shift < kEndless) {
    const double gain = left.line.gain(left.shift);
    const double fall = (gain - right.line.gain(right.shift)) / (right.shift - left.shift);
    const double peak = std::clamp((gain / fall + left.shift) / 2, left.shift, right.shift);
    if (peak * (gain - fall * (peak - left.shift)) <= best_->score) return;
  }
  const Probe middle = probe(crossing);
  if (middle.line.gain(crossing) - left.line.gain(crossing) <= kSameGain * left.line.sum) return;
  search_between(middle, right);
  search_between(left, middle);
}

}  // namespace gpscan
