#include "scan/intervals.hpp"

#include <algorithm>
#include <cmath>

namespace gpscan {

void add_members(Cluster& cluster, const Dataset& data, Index stream, std::span<const Id> points,
                 const HeldOut& held_out) {
  StreamShare share = {.stream = static_cast<std::size_t>(stream), .size = points.size()};
  for (std::size_t m = 0; m < points.size(); ++m) {
    const Member& member = cluster.members.emplace_back(
        Member{share.stream, static_cast<std::size_t>(points[m]),
               data.streams[stream].values[points[m]], held_out.expected[m]});
    share.observed += member.observed;
    share.expected += member.expected;
  }
  std::ranges::sort(std::span(cluster.members).last(points.size()), {}, &Member::point);
  share.shift = (share.observed - share.expected) / static_cast<double>(share.size);
  cluster.streams.push_back(share);
}

void add_intervals(Cluster& cluster, std::span<const HeldOut> parts) {
  constexpr double kZ95 = 1.959964;
  double observed = 0;
  double expected = 0;
  double of_expected = 0;
  double batch = 0;
  cluster.usual = 0;
  for (std::size_t s = 0; s < parts.size(); ++s) {
    observed += cluster.streams[s].observed;
    expected += cluster.streams[s].expected;
    // Streams may share their field, so their standard deviations are added.
    of_expected += std::sqrt(parts[s].variance);
    batch = std::max(batch, parts[s].batch.value_or(0));
    *cluster.usual += parts[s].usual;
  }
  const StreamShare& first = cluster.streams.front();
  const double error =
      kZ95 *
      std::sqrt(parts[0].variance + parts[0].batch.value_or(0) * std::max(1.0, first.observed)) /
      static_cast<double>(first.size);
  cluster.shift_interval = {cluster.shift - error, cluster.shift + error};
  if (!std::ranges::all_of(parts, [](const HeldOut& part) { return part.batch.has_value(); }))
    return;
  // On the scale of logarithms. Without a case, the upper limit is Poisson's.
  constexpr double kCasesAboveNone = 3.689;
  const double relative = std::log1p(std::pow(of_expected / expected, 2));
  const double factor =
      std::exp(kZ95 * std::sqrt(relative + (observed > 0 ? batch / observed : 0)));
  cluster.ratio_interval = {
      std::max(0.0, observed) / expected / factor,
      (observed > 0 ? observed : kCasesAboveNone * batch) / expected * factor};
}

}  // namespace gpscan
