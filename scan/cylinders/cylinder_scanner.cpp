#include "scan/cylinders/cylinder_scanner.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "core/parallel.hpp"
#include "scan/cylinders/cylinder_precision.hpp"
#include "scan/places.hpp"

namespace gpscan {
namespace {

constexpr int kMostFreeStreams = 4;

/// A precision below this share of the greatest in its row is what rounding leaves of a cylinder
/// that the mean takes up whole.
constexpr float kLeastShare = 1e-4F;
constexpr float kLeastCylinderPrecision = 1e-9F;

/// The sets of streams that a cylinder may take: any of a few, or else one or all.
IndexSets stream_choices(int streams) {
  IndexSets choices;
  if (streams > kMostFreeStreams) {
    for (const Id s : all_rows(streams)) choices.push_back({&s, 1});
    choices.push_back(all_rows(streams));
    return choices;
  }
  for (int mask = 1; mask < 1 << streams; ++mask) {
    std::vector<Id> choice = all_rows(streams);
    std::erase_if(choice, [&](Id s) { return (mask >> s & 1) == 0; });
    choices.push_back(choice);
  }
  return choices;
}

/// Turns each precision q into 1 / sqrt(2 q), which takes a sum to the root of its score.
void to_scales(std::span<Lanes> precision) {
  Lanes greatest = {};
  for (const Lanes& q : precision) greatest = lane_max(greatest, q);
  float least = kLeastCylinderPrecision;
  for (int lane = 0; lane < kLanes; ++lane) least = std::max(least, kLeastShare * greatest[lane]);
  // Written so that it vectorizes: there is no branch around the root or the division.
  for (float& q : as_floats(precision)) {
    q = (q > least ? 1.0F : 0.0F) / std::sqrt(2 * std::abs(q) + std::numeric_limits<float>::min());
  }
}

/// The best cylinder around one center.
struct Cylinder {
  double root = 0;  ///< Of the score.
  Index step = 0;
  Index choice = 0;
  Interval interval;
};

class CylinderScanner final : public Scanner {
 public:
  explicit CylinderScanner(const ScanProblem& problem)
      : problem_(problem),
        cylinders_(problem.geometry, problem.options),
        choices_(stream_choices(static_cast<int>(problem.streams.size()))),
        taken_(problem.geometry.order.size(), 0) {
    cylinders_.near = Places::of_sites(problem.data, problem.geometry, problem.options)
                          .nearest(all_rows(cylinders_.sites), cylinders_.sizes.back());
    for (const auto& stream : problem.streams) {
      precision_.push_back(cylinder_precision(problem, cylinders_, *stream));
      sums_.emplace_back(cylinders_, problem.geometry, stream->points(), stream->weights());
    }
  }

  [[nodiscard]] Method method() const override { return Method::cylinder; }

  [[nodiscard]] bool estimates_precision() const override {
    return std::ranges::any_of(precision_, [](const auto& table) { return table->estimated(); });
  }

  std::optional<Candidate> next() override {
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
    for (std::size_t s = 0; s < batch.size(); ++s) {
      sums.emplace_back(cylinders_, problem_.geometry, problem_.streams[s]->points(), batch[s]);
    }
    Rows<Lanes> rows(*this, sums);
    Lanes high = {};
    Lanes low = {};
    for (Index center = 0; center < cylinders_.sites; ++center) {
      rows.visit(center,
                 [&](Index /*step*/, Index /*choice*/, const Lanes* sum, const float* scale) {
                   Lanes row_high = high;
                   Lanes row_low = low;
                   for (const auto [begin, end] : cylinders_.intervals) {
                     const Lanes root = *scale++ * (sum[end] - sum[begin]);
                     row_high = lane_max(row_high, root);
                     row_low = lane_min(row_low, root);
                   }
                   high = row_high;
                   low = row_low;
                 });
    }
    std::array<double, kLanes> scores = {};
    for (int lane = 0; lane < kLanes; ++lane) {
      scores[lane] = std::pow(std::max(directed(high[lane]), directed(low[lane])), 2);
    }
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
          joint_(scanner.cylinders_.edges()),
          scales_(lane_groups(std::ssize(scanner.cylinders_.intervals)), Lanes{}),
          precision_(sums.size(), scales_) {}

    /// Calls body(step, choice of streams, running sum, scale of each interval) for each row.
    template <class Body>
    void visit(Index center, Body body) {
      for (auto& total : totals_) std::fill(total.begin(), total.end(), Value{});
      for (Index step = 0; step < std::ssize(scanner_.cylinders_.sizes); ++step) {
        for (std::size_t s = 0; s < sums_.size(); ++s) {
          sums_[s].add_to(scanner_.cylinders_.ring(center, step), totals_[s].data());
          scanner_.precision_[s]->fill(center, step, precision_[s]);
        }
        for (Index choice = 0; choice < scanner_.choices_.size(); ++choice) {
          join(scanner_.choices_[choice]);
          body(step, choice, joint_.data(), as_floats(scales_).data());
        }
      }
    }

   private:
    void join(std::span<const Id> streams) {
      for (const Id s : streams) {
        const auto noise = static_cast<float>(scanner_.problem_.streams[s]->noise_sd());
        const float kept = s == streams.front() ? 0 : 1;
        for (std::size_t i = 0; i < joint_.size(); ++i) {
          joint_[i] = kept * joint_[i] + noise * totals_[s][i];
        }
        for (std::size_t i = 0; i < scales_.size(); ++i) {
          scales_[i] = kept * scales_[i] + noise * noise * precision_[s][i];
        }
      }
      to_scales(scales_);
    }

    const CylinderScanner& scanner_;
    const std::vector<RunningSums<Value>>& sums_;
    std::vector<std::vector<Value>> totals_;
    std::vector<Value> joint_;
    std::vector<Lanes> scales_;
    std::vector<std::vector<Lanes>> precision_;
  };

  /// Positive only where `root` has a sign that the scan looks for.
  [[nodiscard]] double directed(double root) const {
    const Direction direction = problem_.options.direction;
    return direction == Direction::both ? std::abs(root)
                                        : (direction == Direction::high ? root : -root);
  }

  void search(Index center, const RunningSums<Id>& taken) {
    std::vector<Id> blocked(cylinders_.edges(), 0);
    Cylinder best;
    Rows<double>(*this, sums_)
        .visit(center, [&](Index step, Index choice, const double* sum, const float* scale) {
          if (choice == 0) taken.add_to(cylinders_.ring(center, step), blocked.data());
          for (const Interval interval : cylinders_.intervals) {
            const double root = directed((sum[interval.end] - sum[interval.begin]) * *scale++);
            if (root > best.root && blocked[interval.end] == blocked[interval.begin]) {
              best = {root, step, choice, interval};
            }
          }
        });
    best_[center] = best;
  }

  Candidate take(Index center) {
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
    Candidate candidate = {best.root * best.root, std::vector<std::vector<Id>>(sums_.size())};
    for (const Id s : choices_[best.choice]) {
      const std::vector<Id>& points = problem_.streams[s]->points();
      for (Id i = 0; i < std::ssize(points); ++i) {
        if (inside(points[i])) candidate.observations[s].push_back(i);
      }
    }
    return candidate;
  }

  ScanProblem problem_;
  Cylinders cylinders_;
  IndexSets choices_;
  std::vector<std::unique_ptr<CylinderPrecision>> precision_;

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
                          (streams - 1) * cylinders.count() + streams * cells * sizeof(double),
          .thread_bytes = streams * cells * sizeof(Lanes)};
}

}  // namespace gpscan
