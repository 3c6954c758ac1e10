#include "scan/io/report/series.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <set>
#include <utility>

#include "scan/io/report/phrases.hpp"

namespace gpscan::report {
namespace {

constexpr double kNormal975 = 1.96;
constexpr Index kContextSteps = 40;

/// Adds readings as if they were independent: the reaches of their ranges add in squares.
struct Tally {
  double count = 0;
  double observed = 0;
  double expected = 0;
  double below = 0;
  double above = 0;

  void add(const Reading& reading) {
    count += 1;
    observed += reading.observed;
    expected += reading.expected;
    below += std::pow(std::max(0.0, reading.expected - reading.low), 2);
    above += std::pow(std::max(0.0, reading.high - reading.expected), 2);
  }

  [[nodiscard]] Reading mean(double x) const {
    return {x, observed / count, expected / count, (expected - std::sqrt(below)) / count,
            (expected + std::sqrt(above)) / count};
  }

  /// The range of one sparse count is often just {0}, so a total takes at least Poisson's.
  [[nodiscard]] Reading total(double x) const {
    const double poisson = count > 1 ? kNormal975 * kNormal975 * expected : 0;
    return {x, observed, expected, std::max(0.0, expected - std::sqrt(std::max(below, poisson))),
            expected + std::sqrt(std::max(above, poisson))};
  }
};

/// Keeps the lowest and the highest of each run of readings, which draw the same picture as all of
/// them would. A member of the cluster takes the place of the one that departs less.
void thin(Series& series, std::size_t limit) {
  const std::vector<Reading>& all = series.readings;
  if (all.size() <= limit) return;
  const auto departure = [](const Reading& one) { return std::abs(one.observed - one.expected); };
  const std::size_t runs = limit / 2;
  std::vector<Reading> kept;
  for (std::size_t run = 0; run < runs; ++run) {
    const Reading* begin = all.data() + run * all.size() / runs;
    const Reading* end = all.data() + (run + 1) * all.size() / runs;
    auto [low, high] = std::minmax_element(
        begin, end, [](const Reading& a, const Reading& b) { return a.observed < b.observed; });
    const Reading* member = std::find_if(begin, end, [](const Reading& one) { return one.marked; });
    if (member != end && !low->marked && !high->marked) {
      (departure(*low) < departure(*high) ? low : high) = member;
    }
    kept.push_back(*std::min(low, high));
    kept.push_back(*std::max(low, high));
  }
  series.readings = std::move(kept);
  series.thinned = true;
}

}  // namespace

Background::Background(const Narrator& narrator, std::size_t stream)
    : narrator_(narrator), stream_(stream), counts_(narrator.has_counts(stream)) {
  for (const Cluster& cluster : narrator.result().clusters) {
    for (const Member& member : cluster.members) {
      if (member.stream != stream || member.expected == expected()[member.point]) continue;
      if (changed_.empty()) changed_ = expected();
      changed_[member.point] = member.expected;
    }
  }
}

Reading Background::reading(std::size_t point) const {
  const StreamResult& fitted = narrator_.result().streams[stream_];
  const double held_out = fitted.expected[point];
  const double expected = this->expected()[point];
  // The range moves with the expected value; for counts its width goes with the square root.
  const double scale = counts_ && held_out > 0 ? std::sqrt(std::max(0.0, expected) / held_out) : 1;
  const double low = expected - scale * (held_out - fitted.expected_low[point]);
  return {0, narrator_.input().data.streams[stream_].values[point], expected,
          counts_ ? std::max(0.0, low) : low,
          expected + scale * (fitted.expected_high[point] - held_out)};
}

std::vector<double> Background::residuals() const {
  const StreamResult& fitted = narrator_.result().streams[stream_];
  std::vector<double> residuals = fitted.residual;
  for (std::size_t p = 0; p < residuals.size(); ++p) {
    const double explained = fitted.expected[p] - expected()[p];
    const double sd =
        std::max((fitted.expected_high[p] - fitted.expected_low[p]) / (2 * kNormal975),
                 counts_ ? std::sqrt(std::max(0.0, fitted.expected[p])) : 0.0);
    if (sd > 0 && std::isfinite(explained)) residuals[p] += explained / sd;
  }
  return residuals;
}

std::vector<Reading> Background::pool(const Layout& layout, const std::vector<bool>& sites) const {
  std::vector<Tally> tallies(layout.steps.size());
  for (std::size_t p = 0; p < expected().size(); ++p) {
    if (!sites[layout.sites.index[p]]) continue;
    const Reading one = reading(p);
    if (std::isfinite(one.observed + one.high - one.low)) tallies[layout.steps.index[p]].add(one);
  }
  std::vector<Reading> readings;
  for (std::size_t step = 0; step < tallies.size(); ++step) {
    const Tally& tally = tallies[step];
    const double x = layout.steps.values[step];
    if (tally.count > 0) readings.push_back(counts_ ? tally.total(x) : tally.mean(x));
  }
  return readings;
}

std::string Background::title(const std::string& sites) const {
  const Variable& stream = narrator_.input().data.streams[stream_];
  std::string text = stream.name;
  if (!stream.unit.empty()) text += fmt::format(" ({})", stream.unit);
  if (!sites.empty()) text += fmt::format(": {} over {}", counts_ ? "total" : "mean", sites);
  return text;
}

Series Background::timeline(const Layout& layout, std::size_t limit) const {
  Series series = {stream_,
                   title(layout.sites.size() > 1 ? "all places" : ""),
                   pool(layout, std::vector<bool>(layout.sites.size(), true)),
                   {}};
  thin(series, limit);
  return series;
}

Series Background::members_of(const Cluster& cluster, std::size_t limit) const {
  Series series = {stream_, title(""), {}, {}};
  for (const auto& site : narrator_.by_site(cluster.members)) {
    for (const Member& member : site) {
      if (member.stream != stream_) continue;
      if (series.readings.size() == limit) {
        series.thinned = true;
        return series;
      }
      Reading one = reading(member.point);
      one.x = static_cast<double>(series.readings.size());
      one.marked = true;
      series.readings.push_back(one);
      const std::string name = narrator_.site_name(member.point);
      series.labels.push_back(name.empty() ? narrator_.position(member.point) : name);
    }
  }
  return series;
}

Series Background::around(const Cluster& cluster, const Layout& layout, std::size_t limit) const {
  if (layout.sequence_axis < 0 || layout.slab_width > 0) return members_of(cluster, limit);

  // A stream that carries no part of the cluster is shown at all of its sites, for comparison.
  const auto in_stream = [&](const Member& member) { return member.stream == stream_; };
  const bool carries = std::any_of(cluster.members.begin(), cluster.members.end(), in_stream);
  std::vector<bool> sites(layout.sites.size());
  std::set<Id> steps;
  std::set<double> marked;
  for (const Member& member : cluster.members) {
    const Id step = layout.steps.index[member.point];
    steps.insert(step);
    if (in_stream(member)) marked.insert(layout.steps.values[step]);
    if (in_stream(member) || !carries) sites[layout.sites.index[member.point]] = true;
  }
  const Index context = std::max<Index>(kContextSteps, *steps.rbegin() - *steps.begin());
  const double from = layout.steps.values[std::max<Index>(0, *steps.begin() - context)];
  const double to =
      layout.steps.values[std::min(layout.steps.size() - 1, *steps.rbegin() + context)];

  const auto count = static_cast<std::size_t>(std::count(sites.begin(), sites.end(), true));
  const char* noun = narrator_.input().cell_width > 0 ? "cell" : "site";
  Series series = {stream_, title(count > 1 ? counted(count, noun) : ""), pool(layout, sites), {}};
  std::erase_if(series.readings, [&](const Reading& one) { return one.x < from || one.x > to; });
  for (Reading& one : series.readings) one.marked = marked.contains(one.x);
  thin(series, limit);
  return series;
}

}  // namespace gpscan::report
