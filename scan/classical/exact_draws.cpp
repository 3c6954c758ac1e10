#include <cmath>
#include <map>
#include <numeric>
#include <utility>

#include "scan/classical/draws.hpp"
#include "scan/classical/variates.hpp"

namespace gpscan {
namespace {

void subtract_expected(const std::vector<double>& expected, std::span<Lanes> counts) {
  for (std::size_t cell = 0; cell < counts.size(); ++cell) {
    float* lanes = &counts[cell][0];
    const double e = expected[cell];
#pragma omp simd
    for (int lane = 0; lane < kLanes; ++lane) lanes[lane] = static_cast<float>(lanes[lane] - e);
  }
}

/// Poisson and Bernoulli: the cases of each group of cells are scattered over it, with or without
/// replacement. A group is halved again and again, so that rare cases cost little.
class ScatteredDraws final : public CaseDraws {
 public:
  ScatteredDraws(const Counts& counts, const StreamCounts& stream)
      : stream_(stream), case_share_(stream.baseline.case_share) {
    const Index sites = counts.geometry.sites();
    const Index periods = counts.time.periods;
    if (counts.within_periods()) {
      for (Index t = 0; t < periods; ++t) {
        add_group(t, periods, sites, stream.period_cases[t], stream.period_cases[t]);
      }
    } else if (counts.rules.levels == ClassicalRules::Levels::within_sites) {
      std::vector<double> cases(sites);
      std::vector<double> expected(sites);
      for (const Id point : counts.geometry.observations(counts.data.streams[stream.stream])) {
        cases[counts.geometry.site[point]] += cases_at(counts.data.streams[stream.stream], point);
        expected[counts.geometry.site[point]] += stream.baseline.expected[point];
      }
      for (Index s = 0; s < sites; ++s) add_group(s * periods, 1, periods, cases[s], expected[s]);
    } else {
      add_group(0, 1, sites * periods, stream.baseline.cases, stream.baseline.cases);
    }
  }

  void draw(const RandomKey& key, std::span<Lanes> excess) const override {
    Variates random(key);
    std::ranges::fill(excess, Lanes{});
    for (int lane = 0; lane < kLanes; ++lane) {
      for (const Group& group : groups_) {
        const double inside = split(random, group.cases, group.cumulative.back(), group.outside);
        scatter(random, group, 0, std::ssize(group.cumulative) - 1, inside, excess, lane);
      }
    }
    subtract_expected(stream_.expected, excess);
  }

 private:
  struct Group {
    Index first = 0;  ///< Its cells are first, first + stride, ...
    Index stride = 1;
    double cases = 0;
    std::vector<double> cumulative = {0};  ///< Weights: expected cases, or people.
    double outside = 0;                    ///< The weight before the span.
  };

  [[nodiscard]] double weight(double expected) const {
    return case_share_ > 0 ? std::round(expected / case_share_) : expected;
  }

  void add_group(Index first, Index stride, Index cells, double cases, double expected) {
    if (cases == 0) return;
    Group& group = groups_.emplace_back(Group{first, stride, std::round(cases)});
    for (Index i = 0; i < cells; ++i) {
      group.cumulative.push_back(group.cumulative.back() +
                                 weight(stream_.expected[first + i * stride]));
    }
    group.outside = std::max(0.0, weight(expected) - group.cumulative.back());
  }

  double split(Variates& random, double cases, double first, double second) const {
    return case_share_ > 0 ? random.hypergeometric(cases, first, second)
                           : random.binomial(cases, first, second);
  }

  void scatter(Variates& random, const Group& group, Index low, Index high, double cases,
               std::span<Lanes> out, int lane) const {
    const std::vector<double>& sums = group.cumulative;
    while (cases > 0 && high - low > 1) {
      const Index middle = (low + high) / 2;
      const double first =
          split(random, cases, sums[middle] - sums[low], sums[high] - sums[middle]);
      if (first > 0) scatter(random, group, low, middle, first, out, lane);
      cases -= first;
      low = middle;
    }
    if (cases > 0) out[group.first + low * group.stride][lane] = static_cast<float>(cases);
  }

  const StreamCounts& stream_;
  double case_share_;
  std::vector<Group> groups_;
};

/// Permutation: within each stratum, the dates of the span go to cases picked at random. Only those
/// dates are dealt out, so a prospective scan does not pay for the cases of its long baseline.
class PermutedDraws final : public CaseDraws {
 public:
  PermutedDraws(const Counts& counts, const StreamCounts& stream)
      : stream_(stream), periods_(counts.time.periods) {
    const Geometry& geometry = counts.geometry;
    const auto add = [&](Id point, Id covariates, double cases) {
      if (cases == 0) return;
      const Index period = geometry.period[point];
      const int day = counts.options.weekday_by_site ? weekday_of(geometry, period) : 0;
      Stratum& stratum = strata_[{covariates, day}];
      stratum.site_cases.resize(geometry.sites());
      stratum.period_cases.resize(periods_);
      stratum.site_cases[geometry.site[point]] += cases;
      if (period >= counts.time.first) stratum.period_cases[period - counts.time.first] += cases;
      stratum.cases += cases;
    };
    const Study& study = study_of(counts.data);
    for (const auto& [index, point, covariates, cases] : study.strata) {
      if (index == stream.stream) add(point, covariates, cases);
    }
    if (!study.strata.empty()) return;
    for (const Id point : geometry.order) {
      add(point, 0, cases_at(counts.data.streams[stream.stream], point));
    }
  }

  void draw(const RandomKey& key, std::span<Lanes> excess) const override {
    // A hypergeometric draw for a cell costs about as much as dealing out this many cases.
    constexpr double kCasesPerCell = 12;
    Variates random(key);
    std::ranges::fill(excess, Lanes{});
    for (const auto& [name, stratum] : strata_) {
      if (stratum.cases <= kCasesPerCell * static_cast<double>(excess.size())) {
        deal_cases(random, stratum, excess);
      } else {
        deal_cells(random, stratum, excess);
      }
    }
    subtract_expected(stream_.expected, excess);
  }

 private:
  struct Stratum {
    std::vector<double> site_cases;
    std::vector<double> period_cases;
    double cases = 0;
  };

  /// The beginning of a Fisher-Yates shuffle.
  void deal_cases(Variates& random, const Stratum& stratum, std::span<Lanes> out) const {
    std::vector<Id> sites;
    for (Id site = 0; site < std::ssize(stratum.site_cases); ++site) {
      sites.insert(sites.end(), static_cast<std::size_t>(stratum.site_cases[site]), site);
    }
    for (int lane = 0; lane < kLanes; ++lane) {
      Index left = std::ssize(sites);
      for (Index t = 0; t < periods_; ++t) {
        for (auto dates = static_cast<Index>(stratum.period_cases[t]); dates > 0; --dates) {
          const auto pick = static_cast<Index>(random.uniform() * static_cast<double>(left));
          --left;
          std::swap(sites[std::min(pick, left)], sites[left]);
          out[sites[left] * periods_ + t][lane] += 1;
        }
      }
    }
  }

  /// Patefield's method.
  void deal_cells(Variates& random, const Stratum& stratum, std::span<Lanes> out) const {
    for (int lane = 0; lane < kLanes; ++lane) {
      std::vector<double> undated = stratum.site_cases;
      double all_undated = stratum.cases;
      for (Index t = 0; t < periods_; ++t) {
        double dates = stratum.period_cases[t];
        double others = std::exchange(all_undated, all_undated - dates);
        for (Index site = 0; dates > 0; ++site) {
          others -= undated[site];
          const double count = random.hypergeometric(dates, undated[site], others);
          out[site * periods_ + t][lane] += static_cast<float>(count);
          undated[site] -= count;
          dates -= count;
        }
      }
    }
  }

  const StreamCounts& stream_;
  Index periods_;
  std::map<std::pair<Id, int>, Stratum> strata_;
};

/// Whether each site has one whole count in each period.
bool is_contingency_table(const Geometry& geometry, const Variable& stream) {
  if (std::ssize(geometry.order) != geometry.sites() * geometry.periods()) return false;
  for (Index i = 0; i < std::ssize(geometry.order); ++i) {
    const Id point = geometry.order[i];
    const double value = stream.values[point];
    if (geometry.site[point] * geometry.periods() + geometry.period[point] != i ||
        value != std::floor(value)) {
      return false;
    }
  }
  return true;
}

}  // namespace

std::unique_ptr<CaseDraws> exact_draws(const Counts& counts, const StreamCounts& stream) {
  if (counts.options.null != Null::permutation) {
    return std::make_unique<ScatteredDraws>(counts, stream);
  }
  if (!is_contingency_table(counts.geometry, counts.data.streams[stream.stream])) {
    return quick_draws(counts, stream);
  }
  return std::make_unique<PermutedDraws>(counts, stream);
}

}  // namespace gpscan
