#include "scan/cylinders/cylinder_scanner.hpp"

#include <algorithm>
#include <cmath>

#include "core/parallel.hpp"
#include "scan/cylinders/cylinder_scales.hpp"
#include "scan/places.hpp"

namespace gpscan {
namespace {

/// The best cylinder around one center.
struct Cylinder {
  double root = 0;  ///< Of the score.
  Index step = 0;
  Index choice = 0;
  Interval interval;
};

Cylinders located_cylinders(const ScanProblem& problem) {
  Cylinders cylinders(problem.geometry, problem.options);
  cylinders.near = Places::of_sites(problem.data, problem.geometry, problem.options)
                       .nearest(all_rows(cylinders.sites), cylinders.sizes.back());
  return cylinders;
}

/// Raises `highest` to the greatest root of a score in a row: two loads and three or four
/// operations for each cylinder.
template <bool either_sign>
Lanes highest_root(const Cylinders& cylinders, const Lanes* sum, const float* scale,
                   Lanes highest) {
  for (std::size_t run = 1; run < cylinders.runs.size(); ++run) {
    const Index first = cylinders.runs[run - 1];
    const Lanes* begin = sum + cylinders.intervals[first].begin;
    const Lanes* end = sum + cylinders.intervals[first].end;
    const Index last = cylinders.runs[run];
#pragma GCC unroll 4
    for (Index i = first; i < last; ++i) {
      const Lanes root = scale[i] * (*end++ - *begin++);
      highest = lane_max(highest, either_sign ? lane_abs(root) : root);
    }
  }
  return highest;
}

class CylinderScanner final : public Scanner {
 public:
  explicit CylinderScanner(const ScanProblem& problem)
      : problem_(problem),
        either_sign_(problem.options.direction == Direction::both),
        cylinders_(located_cylinders(problem)),
        scales_(problem, cylinders_),
        taken_(problem.geometry.order.size(), 0) {
    for (const auto& stream : problem.streams) {
      sums_.emplace_back(cylinders_, problem.geometry, stream->points(), stream->weights());
    }
  }

  [[nodiscard]] Method method() const override { return Method::cylinder; }

  [[nodiscard]] bool estimates_precision() const override { return scales_.estimated(); }

  std::optional<FoundSubset> next() override {
    const RunningSums taken(cylinders_, problem_.geometry, problem_.geometry.order, taken_);
    if (best_.empty()) {
      best_.resize(cylinders_.sites);
      parallel_each(cylinders_.sites, [&](Index center) { search(center, taken); });
    }
    // A center's best cylinder can only fall as others are taken, so it is renewed when it leads.
    std::vector<bool> renewed(cylinders_.sites, false);
    while (true) {
      problem_.monitor.progress("scan", 0, 0);
      const Index center = std::ranges::max_element(best_, {}, &Cylinder::root) - best_.begin();
      if (best_[center].root == 0) return std::nullopt;
      if (renewed[center]) return take(center);
      search(center, taken);
      renewed[center] = true;
    }
  }

  [[nodiscard]] std::array<double, kLanes> maxima(NullBatch& batch) const override {
    std::vector<RunningSums<Lanes>> sums;
    sums.reserve(batch.size());
    for (std::size_t s = 0; s < batch.size(); ++s) {
      sums.emplace_back(cylinders_, problem_.geometry, problem_.streams[s]->points(), batch[s]);
    }
    Rows<Lanes> rows(*this, sums);
    Lanes highest = {};
    const auto raise = either_sign_ ? highest_root<true> : highest_root<false>;
    for (Index center = 0; center < cylinders_.sites; ++center) {
      rows.visit(center,
                 [&](Index /*step*/, Index /*choice*/, const Lanes* sum, const float* scale) {
                   highest = raise(cylinders_, sum, scale, highest);
                 });
    }
    std::array<double, kLanes> scores = {};
    for (int lane = 0; lane < kLanes; ++lane) scores[lane] = std::pow(double{highest[lane]}, 2);
    return scores;
  }

 private:
  /// Walks the rows of cylinders around a center, for the data or for a batch.
  template <class Value>
  class Rows {
   public:
    Rows(const CylinderScanner& scanner, const std::vector<RunningSums<Value>>& sums)
        : scanner_(scanner),
          sums_(sums),
          totals_(sums.size(), std::vector<Value>(scanner.cylinders_.edges())),
          joint_(scanner.cylinders_.edges()) {}

    /// Calls body(step, choice of streams, running sum, scale of each interval) for each row. In a
    /// scan for low values, the sums have their signs turned.
    template <class Body>
    void visit(Index center, Body body) {
      const CylinderScales& scales = scanner_.scales_;
      for (auto& total : totals_) std::fill(total.begin(), total.end(), Value{});
      for (Index step = 0; step < std::ssize(scanner_.cylinders_.sizes); ++step) {
        for (std::size_t s = 0; s < sums_.size(); ++s) {
          sums_[s].add_to(scanner_.cylinders_.ring(center, step), totals_[s].data());
        }
        const float* rows = scales.rows(center, step, scratch_);
        for (Index choice = 0; choice < scales.choices().size(); ++choice) {
          join(scales.choices()[choice]);
          body(step, choice, joint_.data(), rows + choice * scales.stride());
        }
      }
    }

   private:
    void join(std::span<const Id> streams) {
      const ScanProblem& problem = scanner_.problem_;
      const float sign = problem.options.direction == Direction::low ? -1 : 1;
      for (const Id s : streams) {
        const float noise = sign * static_cast<float>(problem.streams[s]->noise_sd());
        const Value* total = totals_[s].data();
        if (s == streams.front()) {
          for (Value& sum : joint_) sum = noise * *total++;
        } else {
          for (Value& sum : joint_) sum += noise * *total++;
        }
      }
    }

    const CylinderScanner& scanner_;
    const std::vector<RunningSums<Value>>& sums_;
    std::vector<std::vector<Value>> totals_;
    std::vector<Value> joint_;
    std::vector<Lanes> scratch_;
  };

  void search(Index center, const RunningSums<Id>& taken) {
    std::vector<Id> blocked(cylinders_.edges(), 0);
    Cylinder best;
    Rows<double>(*this, sums_)
        .visit(center, [&](Index step, Index choice, const double* sum, const float* scale) {
          if (choice == 0) taken.add_to(cylinders_.ring(center, step), blocked.data());
          for (const Interval interval : cylinders_.intervals) {
            const double signed_root = (sum[interval.end] - sum[interval.begin]) * *scale++;
            const double root = either_sign_ ? std::abs(signed_root) : signed_root;
            if (root > best.root && blocked[interval.end] == blocked[interval.begin]) {
              best = {root, step, choice, interval};
            }
          }
        });
    best_[center] = best;
  }

  FoundSubset take(Index center) {
    const Cylinder best = best_[center];
    const Geometry& geometry = problem_.geometry;
    std::vector<bool> within(cylinders_.sites, false);
    for (const Id site : cylinders_.near[center].first(cylinders_.sizes[best.step])) {
      within[site] = true;
    }
    const Index from = cylinders_.slots.start(cylinders_.first_slot + best.interval.begin);
    const Index to = cylinders_.slots.start(cylinders_.first_slot + best.interval.end);
    const auto inside = [&](Id p) {
      return within[geometry.site[p]] && geometry.period[p] >= from && geometry.period[p] < to;
    };
    for (std::size_t i = 0; i < taken_.size(); ++i) taken_[i] += inside(geometry.order[i]) ? 1 : 0;
    FoundSubset candidate = {best.root * best.root, std::vector<std::vector<Id>>(sums_.size())};
    for (const Id s : scales_.choices()[best.choice]) {
      const std::vector<Id>& points = problem_.streams[s]->points();
      for (Id i = 0; i < std::ssize(points); ++i) {
        if (inside(points[i])) candidate.observations[s].push_back(i);
      }
    }
    return candidate;
  }

  ScanProblem problem_;
  bool either_sign_;
  Cylinders cylinders_;
  CylinderScales scales_;

  // The search of the data.
  std::vector<RunningSums<double>> sums_;
  std::vector<Id> taken_;       ///< For each point of Geometry::order, 1 or 0.
  std::vector<Cylinder> best_;  ///< For each center.
};

}  // namespace

std::unique_ptr<Scanner> cylinder_scanner(const ScanProblem& problem) {
  return std::make_unique<CylinderScanner>(problem);
}

ScanCost cylinder_scan_cost(const Dataset& data, const Geometry& geometry,
                            const ScanOptions& options) {
  const Cylinders cylinders(geometry, options);
  const auto streams = static_cast<double>(data.streams.size());
  const auto lists = static_cast<double>(cylinders.sites * cylinders.sizes.back() * sizeof(Id));
  const auto cells = static_cast<double>(cylinders.sites * cylinders.edges());
  return {.shared_bytes = lists + sampled_precision_bytes(cylinders) +
                          std::min(CylinderScales::kMostKeptBytes,
                                   streams * streams * sizeof(float) * cylinders.count()) +
                          (streams - 1) * cylinders.count() + streams * cells * sizeof(double),
          .thread_bytes = streams * cells * sizeof(Lanes)};
}

}  // namespace gpscan
