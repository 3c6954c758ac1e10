#include "scan/classical/zone_scanner.hpp"

namespace gpscan {

ZoneScanner::ZoneScanner(const Counts& counts, const Fence* fence)
    : observed(counts.streams.size() * counts.time.periods),
      expected(observed.size()),
      counts_(counts),
      fence_(fence),
      score_(counts),
      sums_(counts.streams.size()),
      open_ends_(counts.time.periods) {}

Fence::Stretch ZoneScanner::measure() {
  constexpr double kNone = 1e300;
  double least = kNone;
  double greatest = 0;
  double sum = 0;
  const double* values = expected.data();
  const Index periods = counts_.time.periods;
#pragma omp simd reduction(min : least) reduction(max : greatest) reduction(+ : sum)
  for (Index t = 0; t < periods; ++t) {
    const double e = values[t];
    const double positive = e > 0 ? e : kNone;
    least = positive < least ? positive : least;
    greatest = e > greatest ? e : greatest;
    sum += e;
  }
  const double most = std::min(sum, greatest * static_cast<double>(counts_.time.longest));
  return stretch_ = fence_->stretch(std::min(least, most), most, stretch_);
}

void ZoneScanner::mark_ends(int side, int level, PeriodRange range) {
  const Fence::Lines lines = fence_->lines(side, level, stretch_);
  const double gate = fence_->gate(side, stretch_).slope;
  std::array<double, Fence::kMostLines> runs{};
  double gate_run = 0;
  for (Index t = range.first; t < range.end; ++t) {
    const double e = expected[t];
    const double depth = side * (observed[t] - e);
    bool beyond = false;
#pragma GCC unroll 4
    for (int i = 0; i < Fence::kMostLines; ++i) {
      runs[i] = std::max(runs[i], 0.0) + (depth - lines[i].slope * e);
      beyond |= runs[i] > lines[i].intercept;
    }
    gate_run = std::max(gate_run, 0.0) + (depth - gate * e);
    if (beyond && gate_run > 0) open_ends_[t] = 1;
  }
}

bool ZoneScanner::improve(BestInterval& best, PeriodRange range) {
  // Marking the ends again takes a pass, which only longer intervals or a far higher score repay.
  constexpr Index kLongEnoughToMarkAgain = 16;
  constexpr double kRiseToMarkAgain = 1.15;
  if (fence_ != nullptr) measure();
  const auto mark = [&] {
    std::ranges::fill(open_ends_, fence_ == nullptr ? 1 : 0);
    if (best.llr != level_score_) level_ = Fence::level_of(level_score_ = best.llr);
    for (const int side : {-1, 1}) {
      if (fence_ != nullptr && score_.seeks(side)) mark_ends(side, level_, range);
    }
  };
  mark();
  const bool marks_again = fence_ != nullptr && counts_.time.longest >= kLongEnoughToMarkAgain;
  bool improved = false;
  for (Index last = std::max(range.first, counts_.time.first_end); last < range.end; ++last) {
    if (open_ends_[last] == 0 || !improve_ending(best, range.first, last)) continue;
    improved = true;
    if (marks_again && best.llr > std::max(kRiseToMarkAgain * level_score_, level_score_ + 1))
      mark();
  }
  return improved;
}

bool ZoneScanner::improve_ending(BestInterval& best, Index first, Index last) {
  constexpr double kTie = 1 + 1e-11;
  const TimeLimits& time = counts_.time;
  const bool within = counts_.within_periods();
  const Index streams = std::ssize(sums_);
  const bool high = score_.seeks(1) || counts_.rules.streams_offset;
  const bool low = score_.seeks(-1) || counts_.rules.streams_offset;
  for (Index s = 0; s < streams; ++s) {
    const Expectation& baseline = counts_.streams[s].baseline;
    sums_[s] = {0, 0, within ? 0 : baseline.cases, baseline.case_share};
  }
  bool improved = false;
  for (Index t = last; t >= std::max(first, last + 1 - time.longest); --t) {
    double bound = 0;
    for (Index s = 0; s < streams; ++s) {
      WindowSums& sums = sums_[s];
      sums.observed += observed[s * time.periods + t];
      sums.expected += expected[s * time.periods + t];
      if (within) sums.total += counts_.streams[s].period_cases[t];
      if (sums.excess() > 0 ? high : low) bound += ratio_bound(sums);
    }
    if (bound <= best.llr || last + 1 - t < time.shortest) continue;
    if (const auto [llr, side] = score_(sums_); llr > best.llr * kTie) {
      best = {llr, side, {t, last + 1}};
      improved = true;
    }
  }
  return improved;
}

}  // namespace gpscan
