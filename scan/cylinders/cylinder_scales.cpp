#include "scan/cylinders/cylinder_scales.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "core/parallel.hpp"
#include "core/points.hpp"

namespace gpscan {
namespace {

constexpr int kMostFreeStreams = 4;

/// A precision below this share of the greatest in its row is what rounding leaves of a cylinder
/// that the mean takes up whole.
constexpr float kLeastShare = 1e-4F;
constexpr float kLeastCylinderPrecision = 1e-9F;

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

/// Turns each precision q into 1 / sqrt(2 q).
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

}  // namespace

CylinderScales::CylinderScales(const ScanProblem& problem, const Cylinders& cylinders)
    : cylinders_(cylinders),
      choices_(stream_choices(static_cast<int>(problem.streams.size()))),
      groups_(lane_groups(std::ssize(cylinders.intervals))) {
  for (const auto& stream : problem.streams) {
    precision_.push_back(cylinder_precision(problem, cylinders, *stream));
    noise_variance_.push_back(static_cast<float>(std::pow(stream->noise_sd(), 2)));
  }
  const Index size = choices_.size() * stride();
  const Index total = size * cylinders.row(cylinders.sites, 0);
  if (static_cast<double>(total * sizeof(float)) > kMostKeptBytes) return;
  std::vector<float> kept(total);
  parallel_each(cylinders.sites, [&](Index center) {
    std::vector<Lanes> scratch;
    for (Index step = 0; step < std::ssize(cylinders.sizes); ++step) {
      std::copy_n(rows(center, step, scratch), size, &kept[size * cylinders.row(center, step)]);
    }
  });
  kept_ = std::move(kept);
}

bool CylinderScales::estimated() const {
  return std::ranges::any_of(precision_, [](const auto& table) { return table->estimated(); });
}

const float* CylinderScales::rows(Index center, Index step, std::vector<Lanes>& scratch) const {
  if (!kept_.empty()) return &kept_[choices_.size() * stride() * cylinders_.row(center, step)];
  scratch.assign((choices_.size() + std::ssize(precision_)) * groups_, Lanes{});
  const auto row = [&](Index i) { return std::span(scratch).subspan(i * groups_, groups_); };
  for (Index s = 0; s < std::ssize(precision_); ++s) {
    precision_[s]->fill(center, step, row(choices_.size() + s));
  }
  for (Index choice = 0; choice < choices_.size(); ++choice) {
    const std::span<Lanes> joint = row(choice);
    for (const Id s : choices_[choice]) {
      const std::span<Lanes> own = row(choices_.size() + s);
      for (Index i = 0; i < groups_; ++i) joint[i] += noise_variance_[s] * own[i];
    }
    to_scales(joint);
  }
  return as_floats(scratch).data();
}

}  // namespace gpscan
