#include "scan/cylinders/cylinder_precision.hpp"

#include <algorithm>

#include "core/parallel.hpp"
#include "core/points.hpp"
#include "scan/sets_by_key.hpp"

namespace gpscan {
namespace {

constexpr Index kMostWholeObservations = 2000;
constexpr Index kMostWholeCells = 4000;

/// Sums the entries of P.
class SummedPrecision final : public CylinderPrecision {
 public:
  SummedPrecision(const Geometry& geometry, const Cylinders& cylinders, StreamModel& stream)
      : cylinders_(cylinders), table_(static_cast<std::size_t>(cylinders.count())) {
    const std::vector<Id>& points = stream.points();
    const Index size = std::ssize(points);
    const auto edge_after = [&](Id i) {
      return cylinders.slots.of(geometry.period[points[i]]) - cylinders.first_slot + 1;
    };
    std::vector<Id> used = all_rows(size);
    std::erase_if(used, [&](Id i) { return edge_after(i) <= 0; });
    Matrix p;
    IndexSets whole;
    whole.push_back(all_rows(size));
    stream.local_precision(whole, [&](Index /*set*/, std::span<const double> block) {
      p = ConstView<double>(block.data(), size, size);
    });
    const IndexSets at_site =
        sets_by_key(used, cylinders.sites, [&](Id i) { return geometry.site[points[i]]; });
    std::vector<Index> edge(size);
    for (const Id i : used) edge[i] = edge_after(i);

    parallel_each(cylinders.sites, [&](Index center) {
      Matrix by_slots = Matrix::Zero(cylinders.edges(), cylinders.edges());
      std::vector<Id> inside;
      for (Index step = 0; step < std::ssize(cylinders.sizes); ++step) {
        for (const Id site : cylinders.ring(center, step)) {
          for (const Id i : at_site[site]) {
            for (const Id j : inside) by_slots(edge[j], edge[i]) += 2 * p(j, i);
            by_slots(edge[i], edge[i]) += p(i, i);
            inside.push_back(i);
          }
        }
        store(cylinders.row(center, step), by_slots);
      }
    });
  }

  void fill(Index center, Index step, std::span<Lanes> row) const override {
    const Index count = std::ssize(cylinders_.intervals);
    std::copy_n(table_.data() + cylinders_.row(center, step) * count, count,
                as_floats(row).begin());
  }

 private:
  /// An interval's precision is the sum of a square on the diagonal of `sums`.
  void store(Index row, Matrix sums) {
    for (Index i = 1; i < sums.rows(); ++i) sums.row(i) += sums.row(i - 1);
    for (Index j = 1; j < sums.cols(); ++j) sums.col(j) += sums.col(j - 1);
    float* out = table_.data() + row * cylinders_.intervals.size();
    for (const auto [a, b] : cylinders_.intervals) {
      *out++ = static_cast<float>(sums(b, b) - sums(a, b) - sums(b, a) + sums(a, a));
    }
  }

  const Cylinders& cylinders_;
  std::vector<float> table_;
};

}  // namespace

std::unique_ptr<CylinderPrecision> cylinder_precision(const ScanProblem& problem,
                                                      const Cylinders& cylinders,
                                                      StreamModel& stream) {
  if (std::ssize(stream.points()) <= kMostWholeObservations &&
      cylinders.sites * cylinders.slots.count <= kMostWholeCells) {
    return std::make_unique<SummedPrecision>(problem.geometry, cylinders, stream);
  }
  return sampled_precision(problem, cylinders, stream);
}

}  // namespace gpscan
