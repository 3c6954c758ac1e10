#include "ski/engines/local_precision/precision_sample.hpp"

#include <algorithm>
#include <cmath>

#include "core/parallel.hpp"

namespace gpscan {
namespace {

/// A subset that is all of a site's points has no precision once the site's level is free. So
/// errors are relative to at least this share of the precision of one independent value.
constexpr double kLeastCheckedPrecision = 1e-2;

}  // namespace

PrecisionSample::PrecisionSample(const GpEngine& engine, const IndexSets& sets, const Tiles& tiles)
    : sets_(sets),
      floor_(kLeastCheckedPrecision /
             (engine.problem().covariance.signal() + engine.problem().covariance.noise())) {
  const RandomKey key = engine.problem().key.with(Purpose::check).branch(0);
  const std::vector<Id> order = random_order(key, std::ssize(tiles));
  Block<float> solved = Block<float>::Zero(engine.size(), kLanes);
  for (Index c = 0; c < kLanes; ++c) {
    const Id tile = order[c / 2 % std::ssize(order)];
    const Id set = tiles[tile][random_order(key.branch(c), std::ssize(tiles[tile]))[0]];
    std::vector<Id> places = random_order(key.branch(c), std::ssize(sets[set]));
    if (c % 2 == 1) places.resize((places.size() + 1) / 2);
    for (const Id place : places) solved(sets[set][place], c) = 1;
    subsets_.push_back({tile, set, std::move(places)});
  }
  // The error of w'Pw is of second order in that of the solve.
  engine.solve_batch(view(solved));
  for (Index c = 0; c < kLanes; ++c) {
    Subset& subset = subsets_[c];
    for (const Id place : subset.places) subset.precision += solved(sets[subset.set][place], c);
  }
}

double PrecisionSample::worst_error(const Estimate& estimate) const {
  Vector errors = Vector::Zero(kLanes);
  parallel_each(kLanes / 2, [&](Index pair) {
    estimate(subsets_[2 * pair].tile, [&](Index set, std::span<const double> block) {
      for (const Index c : {2 * pair, 2 * pair + 1}) {
        const Subset& subset = subsets_[c];
        if (subset.set != set) continue;
        double sum = 0;
        for (const Id i : subset.places) {
          for (const Id j : subset.places) sum += block[i * sets_[set].size() + j];
        }
        errors[c] = std::abs(sum - subset.precision) / std::max(subset.precision, floor_);
      }
    });
  });
  return errors.allFinite() ? errors.maxCoeff() : HUGE_VAL;
}

}  // namespace gpscan
