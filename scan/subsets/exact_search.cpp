#include "scan/subsets/exact_search.hpp"

#include <algorithm>

namespace gpscan {
namespace {

/// Keeps rounding in a bound from dismissing the optimum.
constexpr double kBoundSlack = 1 + 1e-12;

}  // namespace

ExactSearch::ExactSearch(int most, int branches)
    : by_shift_(most),
      most_branches_(branches),
      free_(most),
      streams_(most),
      partial_(static_cast<std::size_t>(most) * most),
      zeros_(most),
      path_(most),
      best_path_(most) {}

void ExactSearch::improve(const LocalProblem& problem, Direction direction, Choice& best) {
  if (problem.units.empty()) return;
  problem_ = &problem;
  const bool together = direction == Direction::both && problem.units.back().first == 0;
  if (together) {
    sign_ = 0;
    search_streams(best);
  }
  for (const int sign : signs_of(direction)) {
    sign_ = sign;
    if (!together) search_streams(best);
    if (branches_left_ < 0) by_shift_.improve(problem, sign, best);
  }
}

void ExactSearch::search_streams(Choice& best) {
  const auto& units = problem_->units;
  const int size = problem_->size();
  std::fill_n(streams_.begin(), size, 0.0);
  for (const auto& unit : units) streams_[unit.first] += unit.whitened * unit.whitened;

  double bound = 0;
  for (int i = 0; i < size; ++i) {
    streams_[i] = std::min(streams_[i], 2 * units[i].stream_bound);
    bound += streams_[i];
  }
  for (int end = size; end > 0 && units.back().first > 0; end = units[end - 1].first) {
    const int begin = units[end - 1].first;
    const double others = bound - streams_[begin];
    const double needed = 2 * best.score - others * kBoundSlack;
    const bool enough = search(begin, end, std::max(0.0, needed), true) || needed <= 0;
    if (!enough || branches_left_ < 0) return;
    streams_[begin] = best_;
    bound = others + best_;
  }
  if (!search(0, size, 2 * best.score, false)) return;
  best.score = best_ / 2;
  best.chosen.assign(best_path_.begin(), best_path_.begin() + size);
}

bool ExactSearch::search(int begin, int end, double floor, bool any) {
  const auto& units = problem_->units;
  double earlier_streams = 0;
  double own_stream = 0;
  first_recent_ = end;
  for (int i = begin; i < end; ++i) {
    if (i > begin && units[i].first == i) {
      earlier_streams += streams_[units[i - 1].first];
      own_stream = 0;
    }
    free_[i] = earlier_streams + own_stream;
    own_stream += units[i].whitened * units[i].whitened;
    if (units[i].recent) first_recent_ = std::min(first_recent_, i);
  }
  begin_ = begin;
  best_ = floor;
  found_ = false;
  branches_left_ = most_branches_;
  descend(end - 1, {.recent = any}, zeros_.data());
  return found_;
}

double ExactSearch::twice_score(const Fixed& fixed) const {
  return fixed.vv > 0 && fixed.uv * sign_ >= 0 ? fixed.uv * fixed.uv / fixed.vv : 0;
}

void ExactSearch::descend(int unit, const Fixed& fixed, const double* partial) {
  if (--branches_left_ < 0 || (!fixed.recent && unit < first_recent_)) return;
  if (unit < begin_) {
    if (twice_score(fixed) <= best_) return;
    best_ = twice_score(fixed);
    found_ = true;
    std::copy_n(path_.begin(), problem_->size(), best_path_.begin());
    return;
  }
  const LocalProblem::Unit& here = problem_->units[unit];
  const int column = unit - here.first;
  const auto step = [&](double v, bool recent) {
    return Fixed{fixed.uv + here.whitened * v, fixed.vv + v * v, fixed.recent || recent};
  };
  const Fixed branches[] = {step(partial[column], false),
                            step(partial[column] + here.row[column], here.recent)};
  const double scores[] = {twice_score(branches[0]), twice_score(branches[1])};
  const int better = scores[1] > scores[0] ? 1 : 0;
  for (const int taken : {better, 1 - better}) {
    if ((scores[taken] + free_[unit]) * kBoundSlack <= best_) return;
    path_[unit] = static_cast<char>(taken);
    const double* next = column == 0 ? zeros_.data() : partial;
    if (taken == 1 && column > 0) {
      double* sum = partial_.data() + unit * zeros_.size();
      for (int j = 0; j < column; ++j) sum[j] = partial[j] + here.row[j];
      next = sum;
    }
    descend(unit - 1, branches[taken], next);
  }
}

}  // namespace gpscan
