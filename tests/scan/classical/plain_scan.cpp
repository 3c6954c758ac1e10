#include "tests/scan/classical/plain_scan.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <random>

namespace gpscan::testing {
namespace {

double x_log_ratio(double x, double y) {
  return x > 0 ? x * std::log(x / y) : 0;
}

double sum_of(const std::vector<double>& values) {
  return std::accumulate(values.begin(), values.end(), 0.0);
}

class PlainScan {
 public:
  PlainScan(const Dataset& data, const ScanOptions& options)
      : data_(data),
        options_(options),
        study_(study_of(data)),
        periods_(1 + static_cast<int>(data.axes[2].coordinates.back())),
        sites_(static_cast<int>(data.size()) / periods_),
        within_(study_.rules.trend == ClassicalRules::Trend::within_periods) {
    for (const Variable& stream : data.streams) expected_.push_back(expected_of(stream.values));
  }

  PlainBest best(const std::vector<std::vector<double>>& observed) const {
    std::vector<Ellipse> ellipses = study_.geography.ellipses;
    ellipses.emplace_back();
    PlainBest found;
    for (int center = 0; center < sites_; ++center) {
      for (const Ellipse& ellipse : ellipses) {
        std::vector<int> order(sites_);
        std::iota(order.begin(), order.end(), 0);
        std::ranges::sort(order, {}, [&](int site) { return distance(center, ellipse, site); });
        const double penalty = std::sqrt(4 * ellipse.shape) / (ellipse.shape + 1);
        std::vector<int> zone;
        for (const int site : order) {
          zone.push_back(site);
          const double far = distance(center, ellipse, site);
          if (share(zone) > 0.5 + 1e-13 || (options_.max_radius > 0 && far > options_.max_radius))
            break;
          try_zone(zone, penalty, observed, found);
        }
      }
    }
    std::ranges::sort(found.sites);
    return found;
  }

 private:
  [[nodiscard]] std::vector<double> expected_of(const std::vector<double>& cases) const {
    std::vector<double> by_site(sites_);
    std::vector<double> by_period(periods_);
    std::vector<double> people_by_period(periods_);
    for (std::size_t p = 0; p < cases.size(); ++p) {
      by_site[p / periods_] += cases[p];
      by_period[p % periods_] += cases[p];
      people_by_period[p % periods_] += data_.exposure[p];
    }
    const double total = sum_of(cases);
    const double people = sum_of(data_.exposure);
    std::vector<double> expected(cases.size());
    for (std::size_t p = 0; p < cases.size(); ++p) {
      const std::size_t t = p % periods_;
      expected[p] = options_.null == Null::permutation
                        ? by_site[p / periods_] * by_period[t] / std::max(1.0, total)
                    : within_ ? data_.exposure[p] * by_period[t] / people_by_period[t]
                              : data_.exposure[p] * total / people;
    }
    return expected;
  }

  [[nodiscard]] double distance(int center, const Ellipse& ellipse, int site) const {
    const auto offset = [&](int axis) {
      return data_.axes[axis].coordinates[site * periods_] -
             data_.axes[axis].coordinates[center * periods_];
    };
    const double turn = std::atan2(offset(1), offset(0)) - ellipse.angle;
    return std::hypot(offset(0), offset(1)) *
           std::hypot(std::cos(turn) / ellipse.shape, std::sin(turn));
  }

  [[nodiscard]] double sum(const std::vector<double>& values, const std::vector<int>& zone,
                           int first, int last) const {
    double total = 0;
    for (const int site : zone) {
      for (int t = first; t <= last; ++t) total += values[site * periods_ + t];
    }
    return total;
  }

  [[nodiscard]] double share(const std::vector<int>& zone) const {
    double inside = 0;
    double all = 0;
    for (const std::vector<double>& expected : expected_) {
      const auto& at_risk = options_.null == Null::bernoulli ? data_.exposure : expected;
      inside += sum(at_risk, zone, 0, periods_ - 1);
      all += sum_of(at_risk);
    }
    return inside / all;
  }

  void try_zone(const std::vector<int>& zone, double penalty,
                const std::vector<std::vector<double>>& observed, PlainBest& found) const {
    const int longest = options_.max_periods > 0 ? options_.max_periods : std::max(1, periods_ / 2);
    for (int last = options_.last > 0 ? periods_ - options_.last : 0; last < periods_; ++last) {
      for (int first = last - std::max(1, options_.min_periods) + 1;
           first >= 0 && last - first < longest; --first) {
        const double value = penalty * score(zone, first, last, observed);
        if (value > found.score + 1e-9) found = {value, zone, first, last};
      }
    }
  }

  [[nodiscard]] double score(const std::vector<int>& zone, int first, int last,
                             const std::vector<std::vector<double>>& observed) const {
    std::vector<int> everywhere(sites_);
    std::iota(everywhere.begin(), everywhere.end(), 0);
    std::array<std::array<double, 4>, 2> sides{};  // Low and high: the ratio, c, e and the total.
    for (std::size_t s = 0; s < observed.size(); ++s) {
      const double c = sum(observed[s], zone, first, last);
      const double e = sum(expected_[s], zone, first, last);
      const double all = sum(data_.streams[s].values, everywhere, within_ ? first : 0,
                             within_ ? last : periods_ - 1);
      if (std::abs(c - e) < 1e-9) continue;
      double llr = x_log_ratio(c, e) + x_log_ratio(all - c, all - e);
      if (options_.null == Null::bernoulli) {
        const double n = sum(data_.exposure, zone, first, last);
        const double rest = sum_of(data_.exposure) - n;
        llr += x_log_ratio(n - c, n - e) + x_log_ratio(rest - all + c, rest - all + e);
      }
      if (options_.direction == (c > e ? Direction::low : Direction::high)) continue;
      auto& side = sides[c > e ? 1 : 0];
      side = {side[0] + llr, side[1] + c, side[2] + e, side[3] + all};
    }
    const bool high = sides[1][0] >= sides[0][0];
    const auto [llr, c, e, all] = sides[high ? 1 : 0];
    const double risk = options_.null == Null::permutation ? c / e : c / e * (all - e) / (all - c);
    const ClassicalRules& rules = study_.rules;
    if (high)
      return c >= (options_.min_cases > 0 ? options_.min_cases : 2) && risk >= rules.min_high_risk
                 ? llr
                 : 0;
    return c >= rules.min_low_cases && risk <= rules.max_low_risk ? llr : 0;
  }

  const Dataset& data_;
  const ScanOptions& options_;
  const Study& study_;
  int periods_;
  int sites_;
  bool within_;
  std::vector<std::vector<double>> expected_;
};

}  // namespace

Dataset null_counts(const CountsShape& shape, Null null, unsigned seed) {
  std::mt19937 engine(seed);
  const auto uniform = [&](double low, double high) {
    return std::uniform_real_distribution(low, high)(engine);
  };
  std::vector<double> season(shape.periods, 1);
  for (double& level : season) level = null == Null::permutation ? uniform(0.3, 1.7) : 1;
  Dataset data;
  data.axes = {{"x", AxisKind::plain, {}}, {"y", AxisKind::plain, {}}, {"day", AxisKind::days, {}}};
  for (int s = 0; s < shape.streams; ++s)
    data.streams.push_back({"stream " + std::to_string(s), {}});
  constexpr double kCaseShare = 0.3;
  for (int site = 0; site < shape.sites; ++site) {
    const std::array place = {site + uniform(0, 0.9), uniform(0, shape.sites)};
    const double size = std::exp(uniform(-1.5, 1));
    for (int t = 0; t < shape.periods; ++t) {
      for (int axis = 0; axis < 3; ++axis)
        data.axes[axis].coordinates.push_back(axis < 2 ? place[axis] : t);
      const double mean = shape.mean * size * season[t];
      const int people = 1 + static_cast<int>(mean / kCaseShare);
      data.exposure.push_back(null == Null::bernoulli ? people : size);
      for (Variable& stream : data.streams) {
        stream.values.push_back(null == Null::bernoulli
                                    ? std::binomial_distribution(people, kCaseShare)(engine)
                                    : std::poisson_distribution(mean)(engine));
      }
    }
  }
  return data;
}

PlainBest plain_best(const Dataset& data, const ScanOptions& options,
                     const std::vector<std::vector<double>>& observed) {
  return PlainScan(data, options).best(observed);
}

}  // namespace gpscan::testing
