#include "scan/subsets/heuristics.hpp"

#include <algorithm>

namespace gpscan {
namespace {

/// beta-max settles in two or three rounds, or else cycles.
constexpr int kBetaMaxRounds = 6;

}  // namespace

Heuristics::Heuristics(int most) : diagonal_(most), v_(most), scratch_(most) {
  order_.reserve(most);
  for (auto* subset : {&chosen_, &round_best_, &round_start_}) subset->reserve(most);
}

void Heuristics::improve(const LocalProblem& problem, Method method, Direction direction,
                         Choice& best) {
  problem_ = &problem;
  best_ = &best;
  for (int i = 0; i < problem.size(); ++i) {
    diagonal_[i] = problem.units[i].diagonal(i + 1 - problem.units[i].first);
  }
  const bool all = method == Method::automatic;
  for (const int sign : signs_of(direction)) {
    sign_ = sign;
    if (all || method == Method::beta_max) beta_max();
    if (all || method == Method::grq) grq();
    if (all || method == Method::stepwise) stepwise();
    if (method == Method::gpns) growing_neighborhood();
    if (method == Method::independent) by_own_residual();
    if (method == Method::pointwise) single_units();
  }
}

// With the others as in w, unit i raises the likelihood at the shift b > 0 if 2 a_i > b d_i, where
// d_i = E_ii + 2 sum_{j != i} w_j E_ij. As b falls from infinity, a unit with d_i > 0 enters at
// b = 2 a_i / d_i. One with d_i < 0 starts inside and leaves there, and one with d_i = 0 is inside
// throughout if a_i > 0. A round scores every subset on the way, and the next starts from the best.
void Heuristics::beta_max() {
  const int size = problem_->size();
  clear();
  for (int round = 0; round < kBetaMaxRounds; ++round) {
    round_start_ = chosen_;
    for (int i = 0; i < size; ++i) {
      scratch_[i] = 2 * coupling(i) + (chosen_[i] != 0 ? -diagonal_[i] : diagonal_[i]);
    }
    clear();
    order_.clear();
    for (int i = 0; i < size; ++i) {
      const double a = sign_ * problem_->units[i].weight;
      if (scratch_[i] < 0 || (scratch_[i] == 0 && a > 0)) toggle(i);
      if (scratch_[i] != 0) order_.emplace_back(-a / scratch_[i], i);
    }
    std::sort(order_.begin(), order_.end());
    double highest = 0;
    for (std::size_t step = 0; step <= order_.size(); ++step) {
      if (step > 0) toggle(order_[step - 1].second);
      if (score() <= highest) continue;
      highest = score();
      round_best_ = chosen_;
      offer();
    }
    if (highest == 0 || round_best_ == round_start_) return;
    clear();
    for (int i = 0; i < size; ++i) {
      if (round_best_[i] != 0) toggle(i);
    }
  }
}

// The relaxed problem has rank one, and its eigenvector is the residual r = inverse(L') u.
void Heuristics::grq() {
  for (int i = 0; i < problem_->size(); ++i) scratch_[i] = problem_->units[i].whitened;
  for (int i = problem_->size() - 1; i >= 0; --i) {
    const LocalProblem::Unit& unit = problem_->units[i];
    scratch_[i] /= unit.row[i - unit.first];
    for (int j = unit.first; j < i; ++j) scratch_[j] -= unit.row[j - unit.first] * scratch_[i];
  }
  score_prefixes([&](int i) { return sign_ * scratch_[i]; });
}

void Heuristics::stepwise() {
  clear();
  std::fill_n(scratch_.begin(), problem_->size(), 0.0);
  while (true) {
    int next = -1;
    double highest = score();
    for (int i = 0; i < problem_->size(); ++i) {
      const LocalProblem::Unit& unit = problem_->units[i];
      const double sum = sign_ * (sum_ + unit.weight);
      if (chosen_[i] != 0 || sum <= 0 || (recent_ == 0 && !unit.recent)) continue;
      const double with = sum * sum / (2 * (precision_ + 2 * scratch_[i] + diagonal_[i]));
      if (with <= highest) continue;
      highest = with;
      next = i;
    }
    if (next < 0) return offer();
    toggle(next);
    const int first = problem_->units[next].first;
    for (int i = first; i < problem_->size() && problem_->units[i].first == first; ++i) {
      scratch_[i] = coupling(i);
    }
  }
}

void Heuristics::growing_neighborhood() {
  order_.clear();
  for (int i = 0; i < problem_->size(); ++i) order_.emplace_back(problem_->units[i].ring, i);
  std::sort(order_.begin(), order_.end());
  clear();
  for (std::size_t step = 0; step < order_.size(); ++step) {
    toggle(order_[step].second);
    if (step + 1 == order_.size() || order_[step + 1].first != order_[step].first) offer();
  }
}

// Where E is diagonal, one of these prefixes is the best subset.
void Heuristics::by_own_residual() {
  score_prefixes([&](int i) { return sign_ * problem_->units[i].weight / diagonal_[i]; });
}

void Heuristics::single_units() {
  for (int i = 0; i < problem_->size(); ++i) {
    clear();
    toggle(i);
    offer();
  }
}

template <class Priority>
void Heuristics::score_prefixes(Priority priority) {
  order_.clear();
  for (int i = 0; i < problem_->size(); ++i) order_.emplace_back(-priority(i), i);
  std::sort(order_.begin(), order_.end());
  clear();
  for (const auto& entry : order_) {
    toggle(entry.second);
    offer();
  }
}

void Heuristics::clear() {
  chosen_.assign(problem_->size(), 0);
  std::fill_n(v_.begin(), problem_->size(), 0.0);
  sum_ = 0;
  precision_ = 0;
  recent_ = 0;
}

void Heuristics::toggle(int unit) {
  const LocalProblem::Unit& entry = problem_->units[unit];
  const int change = chosen_[unit] != 0 ? -1 : 1;
  precision_ += 2 * change * coupling(unit) + diagonal_[unit];
  sum_ += change * entry.weight;
  recent_ += entry.recent ? change : 0;
  chosen_[unit] = change > 0 ? 1 : 0;
  double* v = v_.data() + entry.first;
  for (int j = 0; j <= unit - entry.first; ++j) v[j] += change * double{entry.row[j]};
}

double Heuristics::score() const {
  return recent_ > 0 && sign_ * sum_ > 0 && precision_ > 0 ? sum_ * sum_ / (2 * precision_) : 0;
}

void Heuristics::offer() {
  if (score() <= best_->score) return;
  best_->score = score();
  best_->chosen = chosen_;
}

double Heuristics::coupling(int unit) const {
  const LocalProblem::Unit& entry = problem_->units[unit];
  const double* v = v_.data() + entry.first;
  double sum = 0;
  for (int j = 0; j <= unit - entry.first; ++j) sum += entry.row[j] * v[j];
  return sum;
}

}  // namespace gpscan
