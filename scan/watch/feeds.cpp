#include "scan/watch/feeds.hpp"

#include <algorithm>
#include <cmath>

#include "ski/marginal/tally.hpp"

namespace gpscan::watch {
namespace {

/// The chance in a period that a sound feed is taken for broken: a tenth of the usual alpha.
constexpr double kChanceOfFault = 0.001;

/// The silence before a backlog needs to be only this unlikely, as the backlog is evidence too.
constexpr double kChanceOfPause = 0.01;

/// The periods that a site's level is averaged over, and that it needs before its runs are judged.
constexpr Index kPeriodsOfLevel = 14;

/// A run of zeros counts for at most so many periods. Over more, a small level may just have
/// fallen.
constexpr double kLongestZeros = 7;

/// A site that has had no case may have one or two by chance.
constexpr double kLeastCasesOfNewSite = 5;

/// What a site's sound periods so far say of the next.
class Habits {
 public:
  void add(double value, double arrived, double before) {
    constexpr double kKept = 1 - 1.0 / kPeriodsOfLevel;
    const double expected = level() * arrived;
    if (periods_ > 0) spread_ += {std::pow(value - expected, 2), (value + expected) / 2};
    level_ = {kKept * level_.sum + value, kKept * level_.weight + arrived};
    ties_ += value == before ? 1 : 0;
    ++periods_;
  }

  [[nodiscard]] bool is_known() const { return periods_ >= kPeriodsOfLevel; }
  [[nodiscard]] double level() const { return level_.mean(); }
  /// The variance of a count over its mean.
  [[nodiscard]] double dispersion() const { return std::max(1.01, spread_.mean()); }

  // Surprises: minus the logarithm of a chance.
  /// Of a negative binomial count's being 0.
  [[nodiscard]] double of_zero() const {
    return level() * std::log(dispersion()) / (dispersion() - 1);
  }
  [[nodiscard]] double of_tie() const {
    return std::log(static_cast<double>(periods_ + 2) / static_cast<double>(ties_ + 1));
  }
  [[nodiscard]] double of_count(double count, double mean) const {
    return (count * std::log(count / mean) - count + mean) / dispersion();
  }

 private:
  Tally level_;
  Tally spread_;
  Index ties_ = 0;
  Index periods_ = 0;
};

/// The faults of one stream. A run of gaps, of zeros or of one value is judged by how far it
/// outlasts the site's longest sound one, which allows for weekends and dry spells.
class FeedCheck {
 public:
  FeedCheck(const Stretch& stretch, Index stream)
      : stretch_(stretch),
        stream_(stream),
        counts_(stretch.counts[stream]),
        limit_(std::log(static_cast<double>(stretch.record.streams()) / kChanceOfFault)) {
    Tally gaps;
    Tally cases;
    double sites = 0;
    for (Index site = 0; site < stretch.record.sites(); ++site) {
      const std::span<const double> y = stretch.series(stream, site);
      // Gaps at the ends are those in question.
      Index first = 0;
      Index end = std::ssize(y);
      while (first < end && std::isnan(y[first])) ++first;
      while (first < end && std::isnan(y[end - 1])) --end;
      sites += first < end ? 1 : 0;
      for (const double value : y.subspan(first, end - first)) {
        gaps += {std::isnan(value) ? 1.0 : 0.0, 1};
        cases += {value > 0 ? 1.0 : 0.0, 1};
      }
    }
    limit_ += std::log(std::max(1.0, sites));
    of_gap_ = gaps.sum > 0 ? -std::log(gaps.mean()) : 2 * limit_;
    cases_are_usual_ = counts_ && cases.mean() > 0.5;
  }

  void check(Index site, std::vector<Fault>& faults) const {
    const std::span<const double> y = stretch_.series(stream_, site);
    const std::span<const double> arrived =
        std::span(stretch_.arrived).subspan(site * stretch_.length(), y.size());
    const auto add = [&](Problem problem, Index begin, Index end) {
      faults.push_back({problem, stream_, site, begin, end});
      return end;
    };
    Index begin = joined_at(y);
    if (begin == std::ssize(y)) return;
    if (begin > 0) add(Problem::new_site, 0, begin);
    Habits habits;
    std::array<double, 3> longest = {0, 0, 1};  // Of each kind of run.
    while (begin < std::ssize(y)) {
      const double value = y[begin];
      const Run run = std::isnan(value) ? kGaps : counts_ && value == 0 ? kZeros : kTies;
      Index end = begin;
      double length = 0;
      while (end < std::ssize(y) && (run == kGaps ? std::isnan(y[end]) : y[end] == value))
        length += arrived[end++];
      const double surprise = surprise_of(run, length - longest[run], habits);
      if (run != kTies && end < std::ssize(y) && is_backlog(habits, surprise, length, y[end])) {
        begin = add(Problem::backlog, begin, end + 1);
      } else if (surprise > limit_) {
        begin =
            run == kTies ? add(Problem::stuck, begin + 1, end) : add(Problem::silent, begin, end);
      } else {
        longest[run] = std::max(longest[run], length);
        for (; begin < end; ++begin) {
          if (run != kGaps) habits.add(value, arrived[begin], begin > 0 ? y[begin - 1] : NAN);
        }
      }
    }
  }

 private:
  enum Run : std::uint8_t { kGaps, kZeros, kTies };

  /// Of a run that is so many periods longer than any sound one. With late reports, gaps are only
  /// counts that cannot be expected yet.
  [[nodiscard]] double surprise_of(Run run, double beyond, const Habits& habits) const {
    if (!habits.is_known() || beyond <= 0) return 0;
    if (run == kGaps) return stretch_.record.has_arrivals() ? 0 : beyond * of_gap_;
    return run == kTies ? beyond * habits.of_tie()
                        : std::min(beyond, kLongestZeros) * habits.of_zero();
  }

  /// Zeros stand for gaps only where other sites have cases. Elsewhere they end in an outbreak.
  [[nodiscard]] Index joined_at(std::span<const double> y) const {
    const auto first_case = std::ranges::find_if(y, [](double x) { return x > 0; });
    if (cases_are_usual_ && first_case != y.end() && *first_case >= kLeastCasesOfNewSite)
      return first_case - y.begin();
    return std::ranges::find_if(y, [](double x) { return !std::isnan(x); }) - y.begin();
  }

  /// A count that makes up for a silence. One well beyond what was owed is left to the scan.
  [[nodiscard]] bool is_backlog(const Habits& habits, double of_pause, double length,
                                double count) const {
    const double usual = habits.level();
    const double owed = usual * (length + 1);
    return counts_ && of_pause > -std::log(kChanceOfPause) && usual > 0 &&
           count > (usual + owed) / 2 && of_pause + habits.of_count(count, usual) > limit_ &&
           (count < 1.5 * owed || habits.of_count(count, owed) < -std::log(kChanceOfPause));
  }

  const Stretch& stretch_;
  Index stream_;
  bool counts_;
  double limit_;  ///< The surprise of a fault.
  double of_gap_ = 0;
  bool cases_are_usual_ = false;
};

}  // namespace

std::vector<Fault> set_aside_faults(Stretch& stretch) {
  std::vector<Fault> faults;
  for (Index s = 0; s < stretch.record.streams(); ++s) {
    const FeedCheck check(stretch, s);
    for (Index site = 0; site < stretch.record.sites(); ++site) check.check(site, faults);
  }
  for (const auto& [problem, stream, site, begin, end] : faults)
    std::ranges::fill(stretch.series(stream, site).subspan(begin, end - begin), NAN);
  return faults;
}

}  // namespace gpscan::watch
