#include "scan/classical/baseline.hpp"

#include <fmt/format.h>

#include <array>
#include <cmath>
#include <limits>
#include <map>
#include <utility>

#include "core/study.hpp"
#include "gpscan/error.hpp"

namespace gpscan {
namespace {

/// The coefficients of t and t^2 that make exp(trend) * `expected` likeliest for the `observed`
/// totals of periods, by Newton's method. Time runs from -1 to 1.
std::array<double, 2> fit_trend(const std::vector<double>& observed,
                                const std::vector<double>& expected, bool quadratic) {
  constexpr int kMostSteps = 200;
  constexpr double kLongestStep = 2;  // A full step overshoots on a steep trend.
  constexpr double kTolerance = 1e-10;
  const auto moments = [&](auto weight) {
    std::array<double, 5> sums{};
    for (std::size_t i = 0; i < observed.size(); ++i) {
      const double t = 2 * static_cast<double>(i) / static_cast<double>(observed.size() - 1) - 1;
      double term = weight(i, t);
      for (double& sum : sums) sum += std::exchange(term, term * t);
    }
    for (int power = 4; power >= 0; --power) sums[power] /= sums[0];
    return sums;
  };
  const auto wanted = moments([&](std::size_t i, double) { return observed[i]; });
  std::array<double, 2> trend{};
  for (int step = 0; step < kMostSteps; ++step) {
    const auto m = moments([&](std::size_t i, double t) {
      return expected[i] * std::exp((trend[0] + trend[1] * t) * t);
    });
    const double a = m[2] - m[1] * m[1];
    const double b = quadratic ? m[3] - m[1] * m[2] : 0;
    const double c = quadratic ? m[4] - m[2] * m[2] : 1;
    const double first = wanted[1] - m[1];
    const double second = quadratic ? wanted[2] - m[2] : 0;
    if (!(a * c - b * b > kTolerance)) break;
    const double linear = (c * first - b * second) / (a * c - b * b);
    const double square = (a * second - b * first) / (a * c - b * b);
    const double length = std::hypot(linear, square);
    if (length < kTolerance) return trend;
    trend[0] += linear / std::max(1.0, length / kLongestStep);
    trend[1] += square / std::max(1.0, length / kLongestStep);
  }
  throw InputError("the cases lie in too few periods to fit a trend; leave out that adjustment");
}

class BaselineFitter {
 public:
  BaselineFitter(const Dataset& data, const Geometry& geometry, Index stream)
      : data_(data),
        geometry_(geometry),
        study_(study_of(data)),
        index_(stream),
        stream_(data.streams[stream]),
        points_(geometry.observations(stream_)) {
    baseline_.expected.assign(data.size(), std::numeric_limits<double>::quiet_NaN());
    for (const Id point : points_) baseline_.cases += cases_at(stream_, point);
  }

  Expectation poisson() {
    using Trend = ClassicalRules::Trend;
    const ClassicalRules& rules = study_.rules;
    start_from_exposure();
    const auto by_site = [&] { rake(geometry_.sites(), [&](Id p) { return geometry_.site[p]; }); };
    const bool by_period = rules.trend == Trend::by_period || rules.trend == Trend::within_periods;
    const bool sites_first =
        rules.trend == Trend::within_periods && rules.levels == ClassicalRules::Levels::by_site;
    if (sites_first) by_site();
    if (by_period) {
      rake_periods();
    } else if (rules.trend != Trend::none && geometry_.periods() > 1 && baseline_.cases > 0) {
      apply_trend();
    }
    if (rules.levels != ClassicalRules::Levels::none && !sites_first) by_site();
    if (rules.weekday_rates) apply_weekdays();
    return std::move(baseline_);
  }

  Expectation bernoulli() {
    double people = 0;
    for (const Id point : points_) {
      const double cases = stream_.values[point];
      const double all = exposure(point);
      if (cases < 0 || cases > all || cases != std::floor(cases) || all != std::floor(all)) {
        throw InputError(fmt::format(
            "‹null=bernoulli› needs whole numbers of cases and controls, but there are {} cases "
            "among {} people at one place; check ‹controls›, or use ‹null=poisson›",
            cases, all));
      }
      people += all;
    }
    baseline_.case_share = people > 0 ? baseline_.cases / people : 0;
    start_from_exposure();
    return std::move(baseline_);
  }

  /// The product of the two margins. With gaps it has no closed form, and is reached by raking.
  Expectation permutation(bool by_weekday) {
    constexpr int kMostSweeps = 50;
    constexpr double kTolerance = 1e-9;
    if (!study_.strata.empty()) return permutation_in_strata(by_weekday);
    for (const Id point : points_) baseline_.expected[point] = 1;
    const Index days = by_weekday ? 7 : 1;
    const auto row_of = [&](Id p) {
      return geometry_.site[p] * days +
             (by_weekday ? weekday_of(geometry_, geometry_.period[p]) : 0);
    };
    for (int sweep = 0; sweep < kMostSweeps; ++sweep) {
      if (rake(geometry_.sites() * days, row_of) < kTolerance && sweep > 0) break;
      rake_periods();
    }
    return std::move(baseline_);
  }

 private:
  [[nodiscard]] double exposure(Id point) const {
    if (!study_.exposures.empty()) return study_.exposures[index_][point];
    return data_.exposure.empty() ? 1 : data_.exposure[point];
  }

  void start_from_exposure() {
    for (const Id point : points_) baseline_.expected[point] = exposure(point);
    rake_all();
  }

  /// Scales each group of points to the cases that it has. Returns the largest relative change.
  double rake(Index groups, auto group_of) {
    std::vector<double> factors(groups);
    std::vector<double> expected(groups);
    for (const Id point : points_) {
      const auto group = group_of(point);
      factors[group] += cases_at(stream_, point);
      expected[group] += baseline_.expected[point];
    }
    double change = 0;
    for (Index group = 0; group < groups; ++group) {
      factors[group] = expected[group] > 0 ? factors[group] / expected[group] : 1;
      change = std::max(change, std::abs(factors[group] - 1));
    }
    for (const Id point : points_) baseline_.expected[point] *= factors[group_of(point)];
    return change;
  }
  void rake_all() {
    rake(1, [](Id) { return 0; });
  }
  void rake_periods() {
    rake(geometry_.periods(), [&](Id p) { return geometry_.period[p]; });
  }

  void apply_trend() {
    const double half = static_cast<double>(geometry_.periods() - 1) / 2;
    std::array<double, 2> trend = {study_.rules.trend_slope * half, 0};
    if (study_.rules.trend != ClassicalRules::Trend::given) {
      std::vector<double> observed(geometry_.periods());
      std::vector<double> expected(geometry_.periods());
      for (const Id point : points_) {
        observed[geometry_.period[point]] += cases_at(stream_, point);
        expected[geometry_.period[point]] += baseline_.expected[point];
      }
      trend = fit_trend(observed, expected, study_.rules.trend == ClassicalRules::Trend::quadratic);
    }
    constexpr double kSteepest = 300;  // Its exponential and the inverse are far from overflow.
    if (std::abs(trend[0]) + std::abs(trend[1]) > kSteepest) {
      throw InputError("the trend is too steep to adjust for over so many periods");
    }
    // SaTScan applies a quadratic trend one period late, and its answers are to be ours.
    const int lag = study_.rules.trend == ClassicalRules::Trend::quadratic ? 1 : 0;
    for (const Id point : points_) {
      const double t = (geometry_.period[point] - lag) / half - 1;
      baseline_.expected[point] *= std::exp((trend[0] + trend[1] * t) * t);
    }
    rake_all();
  }

  /// As in SaTScan, a day passes a quarter of what it expects to each day beside it.
  void apply_weekdays() {
    const Index periods = geometry_.periods();
    const auto weekday = [&](Id p) { return weekday_of(geometry_, geometry_.period[p]); };
    std::array<double, 7> cases{};
    std::array<double, 7> expected{};
    for (const Id point : points_) {
      const bool at_end = geometry_.period[point] == 0 || geometry_.period[point] == periods - 1;
      cases[weekday(point)] += cases_at(stream_, point);
      expected[weekday(point)] += (at_end ? 0.75 : 1) * baseline_.expected[point];
    }
    // Each site's days lie between two empty ones.
    std::vector<double> days(geometry_.sites() * (periods + 2));
    const auto day_of = [&](Id p) {
      return &days[geometry_.site[p] * (periods + 2) + geometry_.period[p] + 1];
    };
    for (const Id point : points_) {
      if (expected[weekday(point)] == 0) continue;
      *day_of(point) = baseline_.expected[point] * cases[weekday(point)] / expected[weekday(point)];
    }
    for (const Id point : points_) {
      const double* day = day_of(point);
      baseline_.expected[point] = (day[-1] + 2 * day[0] + day[1]) / 4;
    }
    rake_all();
  }

  Expectation permutation_in_strata(bool by_weekday) {
    std::map<std::pair<Id, int>, std::vector<Study::StratumCases>> strata;
    for (const Study::StratumCases& cases : study_.strata) {
      if (cases.stream != index_) continue;
      const int day = by_weekday ? weekday_of(geometry_, geometry_.period[cases.point]) : 0;
      strata[{cases.stratum, day}].push_back(cases);
    }
    const Index periods = geometry_.periods();
    std::vector<double> table(geometry_.sites() * periods);
    for (const auto& stratum : strata) {
      std::map<Id, double> by_site;
      std::vector<double> by_period(periods);
      double total = 0;
      for (const Study::StratumCases& cases : stratum.second) {
        by_site[geometry_.site[cases.point]] += cases.cases;
        by_period[geometry_.period[cases.point]] += cases.cases;
        total += cases.cases;
      }
      for (const auto& [site, cases] : by_site) {
        for (Index t = 0; t < periods; ++t)
          table[site * periods + t] += cases / total * by_period[t];
      }
    }
    for (const Id point : points_) {
      baseline_.expected[point] = table[geometry_.site[point] * periods + geometry_.period[point]];
    }
    return std::move(baseline_);
  }

  const Dataset& data_;
  const Geometry& geometry_;
  const Study& study_;
  Index index_;
  const Variable& stream_;
  std::vector<Id> points_;
  Expectation baseline_;
};

}  // namespace

int weekday_of(const Geometry& geometry, Index period) {
  const auto day = static_cast<std::int64_t>(std::floor(geometry.times[period]));
  return static_cast<int>((day % 7 + 7) % 7);
}

Expectation fit_baseline(const Dataset& data, const Geometry& geometry, Index stream,
                         const ScanOptions& options) {
  BaselineFitter fitter(data, geometry, stream);
  if (options.null == Null::permutation) return fitter.permutation(options.weekday_by_site);
  return options.null == Null::bernoulli ? fitter.bernoulli() : fitter.poisson();
}

}  // namespace gpscan
