#include "scan/subsets/stream_factors.hpp"

#include <utility>

#include "core/parallel.hpp"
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

StreamFactors::StreamFactors(StreamUnits stream_units, StreamModel& stream, Rounding rounding,
                             Monitor& monitor)
    : units(std::move(stream_units)),
      noise_sd(stream.noise_sd()),
      with_rings_(!units.rings.empty()),
      pool_(std::make_unique<RecordPool>(units.sets.size())) {
  keep_factors(stream, rounding, monitor);
  keep_shapes();
}

void StreamFactors::keep_shapes() {
  const IndexSets sets = std::exchange(units.sets, {});
  const std::vector<std::uint16_t> rings = std::exchange(units.rings, {});
  shapes_.resize(sets.size());
  origins_.resize(sets.size());
  parallel_ranges(sets.size(), kSetGrain, [&](Index begin, Index end) {
    std::vector<Id> shape;
    for (Index set = begin; set < end; ++set) {
      origins_[set] = sets[set].empty() ? 0 : sets[set].front();
      shape.clear();
      for (const Id unit : sets[set]) shape.push_back(unit - origins_[set]);
      if (with_rings_) {
        shape.insert(shape.end(), rings.begin() + sets.offsets[set],
                     rings.begin() + sets.offsets[set + 1]);
      }
      shapes_[set] = pool_->keep<Id>(shape);
    }
  });
}

void StreamFactors::keep_factors(StreamModel& stream, Rounding rounding, Monitor& monitor) {
  struct Scratch {
    std::vector<double> e;
    std::vector<float> factor;
    std::vector<std::int16_t> record;
  };
  tbb::enumerable_thread_specific<Scratch> scratch;
  factors_.resize(units.sets.size());
  const BlockSink sink = [&](Index set, std::span<const double> block) {
    auto& [e, factor, record] = scratch.local();
    if (units.has_blocks()) {
      sum_by_unit(block, units.blocks, units.sets[set], e);
    } else {
      e.assign(block.begin(), block.end());
    }
    for (double& entry : e) entry *= noise_sd * noise_sd;
    const Index size = std::ssize(units.sets[set]);
    factor.resize(triangle(size));
    if (factorize(e, size, factor.data()) > kSuspectRidge) {
      monitor.warn(
          "the precision of some neighborhoods was not positive definite and was raised, so the "
          "search may miss clusters there; try a smaller k or another engine");
    }
    pack_factor(factor, size, rounding, record);
    factors_[set] = pool_->keep<std::int16_t>(record);
  };
  const IndexSets of_blocks = units.has_blocks() ? observation_sets(units) : IndexSets();
  const IndexSets& sets = units.has_blocks() ? of_blocks : units.sets;
  stream.local_precision(sets, sink);
}

}  // namespace gpscan
