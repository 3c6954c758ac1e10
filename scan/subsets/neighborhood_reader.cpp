#include "scan/subsets/neighborhood_reader.hpp"

#include <algorithm>
#include <limits>

#include "scan/subsets/factor_record.hpp"
#include "scan/subsets/factors.hpp"

namespace gpscan {
namespace {

/// Covers the rounding of a bound in single precision.
constexpr double kSingleSlack = 1.002;

/// The bound by size is of no use for rough kernels. It gains a point each time that it suffices
/// and loses one otherwise. Once it is this far in debt, whitening goes first for as many
/// neighborhoods. The order changes the time alone.
constexpr int kMostCredit = 64;

}  // namespace

NeighborhoodReader::NeighborhoodReader(const std::vector<StreamFactors>& streams, int most_units)
    : streams_(streams), parts_(streams.size()), scratch_(most_units) {
  for (std::size_t s = 0; s < streams.size(); ++s) {
    parts_[s].scale =
        static_cast<float>(kSingleSlack * streams[s].noise_sd * streams[s].noise_sd / 2);
  }
}

void NeighborhoodReader::open(Index set) {
  sortable_ = true;
  for (std::size_t s = 0; s < streams_.size(); ++s) {
    parts_[s].stored = streams_[s].part(set);
    sortable_ = sortable_ && parts_[s].stored.size() <= kMostSortedUnits;
  }
}

const float* NeighborhoodReader::factor(std::size_t stream) {
  OpenPart& part = parts_[stream];
  if (part.factor_of != part.stored.record) {
    part.factor_of = part.stored.record;
    part.factor.resize(triangle(part.stored.size()) + 1);
    unpack_factor(part.factor_of, part.stored.size(), part.factor.data());
  }
  return part.factor.data();
}

inline SignedBounds NeighborhoodReader::by_size(const NullBatch& batch, std::size_t stream) {
  OpenPart& part = parts_[stream];
  if (part.inverses_of != part.stored.record) {
    part.inverses_of = part.stored.record;
    unpack_inverses(part.inverses_of, part.stored.size(), part.inverses.data());
  }
  const SignedBounds own = bounds_by_size(part.inverses.data(), part.stored.steps,
                                          batch[stream].data() + part.stored.origin);
  return {part.scale * own.high, part.scale * own.low};
}

SignedBounds NeighborhoodReader::by_size(const NullBatch& batch) {
  SignedBounds sum = by_size(batch, 0);
  for (std::size_t s = 1; s < streams_.size(); ++s) {
    const SignedBounds own = by_size(batch, s);
    sum = {sum.high + own.high, sum.low + own.low};
  }
  return sum;
}

Lanes NeighborhoodReader::by_whitening(const NullBatch& batch, std::size_t stream, int sign) {
  const StreamFactors::Part& part = parts_[stream].stored;
  return parts_[stream].scale * whitened_squares(factor(stream), part.steps,
                                                 batch[stream].data() + part.origin, sign,
                                                 scratch_.data());
}

Lanes NeighborhoodReader::by_whitening(const NullBatch& batch, int sign) {
  Lanes sum = {};
  for (std::size_t s = 0; s < streams_.size(); ++s) sum += by_whitening(batch, s, sign);
  return sum;
}

void NeighborhoodReader::bound_streams(LocalProblem& problem, const NullBatch& batch, int lane,
                                       int sign) {
  if (streams_.size() == 1) return;
  Index first = 0;
  for (std::size_t s = 0; s < streams_.size(); first += parts_[s++].stored.size()) {
    if (parts_[s].stored.size() == 0) continue;
    float most = by_whitening(batch, s, sign)[lane];
    if (sortable_) {
      const SignedBounds own = by_size(batch, s);
      most = std::min(most, (sign > 0 ? own.high : own.low)[lane]);
    }
    problem.units[first].stream_bound = most;
  }
}

bool NeighborhoodReader::may_exceed(const NullBatch& batch, Direction direction, const Lanes& floor,
                                    SignedBounds& bounds) {
  const auto above = [&] { return any_above(lane_max(bounds.high, bounds.low), floor); };
  const auto lower_to = [&](const Lanes& high, const Lanes& low) {
    bounds = {lane_min(bounds.high, high), lane_min(bounds.low, low)};
    return above();
  };
  const auto sizes_allow = [&] {
    const SignedBounds found = by_size(batch);
    return lower_to(found.high, found.low);
  };
  const Lanes endless = lanewise(
      Lanes{}, Lanes{}, [](auto x, auto) { return x + std::numeric_limits<float>::max(); });
  bounds = {direction == Direction::low ? Lanes{} : endless,
            direction == Direction::high ? Lanes{} : endless};

  const bool sizes_first = sortable_ && credit_ > -kMostCredit;
  if (sizes_first) {
    if (!sizes_allow()) {
      credit_ = std::min(credit_ + 1, kMostCredit);
      return false;
    }
    if (--credit_ == -kMostCredit) credit_ *= 2;
  } else {
    credit_ = std::min(credit_ + 1, kMostCredit);
    if (direction == Direction::both) {
      const Lanes either = by_whitening(batch, 0);
      if (!lower_to(either, either)) return false;
    }
  }
  if (any_above(bounds.high, floor)) bounds.high = lane_min(bounds.high, by_whitening(batch, 1));
  if (any_above(bounds.low, floor)) bounds.low = lane_min(bounds.low, by_whitening(batch, -1));
  return above() && (sizes_first || !sortable_ || sizes_allow());
}

}  // namespace gpscan
