#include "scan/subsets/stream_factors.hpp"

#include <oneapi/tbb/enumerable_thread_specific.h>

#include <utility>

#include "scan/subsets/factors.hpp"

namespace gpscan {
namespace {

/// A ridge above this share of the diagonal is more than rounding and singular means explain.
constexpr double kSuspectRidge = 0.05;

IndexSets observation_sets(const StreamUnits& units) {
  IndexSets sets;
  for (Index set = 0; set < units.sets.size(); ++set) {
    for (const Id unit : units.sets[set]) units.add_observations(unit, sets.items);
    sets.offsets.push_back(std::ssize(sets.items));
  }
  return sets;
}

/// e = B' block B, where the rows of `block` are the observations of `set`, unit after unit.
void sum_by_unit(std::span<const double> block, const IndexSets& blocks, std::span<const Id> set,
                 std::vector<double>& e) {
  const std::size_t size = set.size();
  e.assign(size * size, 0.0);
  const double* entry = block.data();
  for (std::size_t i = 0; i < size; ++i) {
    for (std::size_t row = 0; row < blocks[set[i]].size(); ++row) {
      for (std::size_t j = 0; j < size; ++j) {
        for (std::size_t n = blocks[set[j]].size(); n > 0; --n) e[i * size + j] += *entry++;
      }
    }
  }
}

}  // namespace

StreamFactors::StreamFactors(StreamUnits stream_units, StreamModel& stream, Monitor& monitor)
    : units(std::move(stream_units)), noise_sd(stream.noise_sd()), offsets_(units.sets.size() + 1) {
  for (Index set = 0; set < units.sets.size(); ++set) {
    offsets_[set + 1] = offsets_[set] + triangle(std::ssize(units.sets[set]));
  }
  factors_ = std::make_unique_for_overwrite<float[]>(offsets_.back());

  tbb::enumerable_thread_specific<std::vector<double>> matrices;
  const BlockSink sink = [&](Index set, std::span<const double> block) {
    std::vector<double>& e = matrices.local();
    if (units.has_blocks()) {
      sum_by_unit(block, units.blocks, units.sets[set], e);
    } else {
      e.assign(block.begin(), block.end());
    }
    for (double& entry : e) entry *= noise_sd * noise_sd;
    if (factorize(e, std::ssize(units.sets[set]), factors_.get() + offsets_[set]) > kSuspectRidge) {
      monitor.warn(
          "the precision of some neighborhoods was not positive definite and was raised, so the "
          "search may miss clusters there; try a smaller k or another engine");
    }
  };
  if (units.has_blocks()) {
    stream.local_precision(observation_sets(units), sink);
  } else {
    stream.local_precision(units.sets, sink);
  }
}

}  // namespace gpscan
