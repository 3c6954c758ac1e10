#include "scan/io/report/series.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <set>
#include <utility>

#include "scan/io/report/phrases.hpp"

namespace gpscan::report {
namespace {

constexpr Id kContextRuns = 40;
/// Smaller totals would hop in and out of sight along a timeline, and look like outbreaks.
constexpr double kSmoothTotal = 3 * kLeastCount;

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
    auto [low, high] = std::ranges::minmax_element(begin, end, {}, &Reading::observed);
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

/// From the numbers that are shown, so that it adds nothing to them. A rounded total is taken at
/// whatever it could be that is nearest to the expected one.
double shown_residual(const Reading& sum, bool rounded) {
  const double gap =
      std::clamp(sum.expected, sum.observed, sum.observed + (rounded ? kLeastCount : 0)) -
      sum.expected;
  const double reach = gap < 0 ? sum.expected - sum.low : sum.high - sum.expected;
  return gap == 0 ? 0 : kNormal975 * gap / reach;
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

void Background::add(std::size_t point, Tally& tally) const {
  const StreamResult& fitted = narrator_.result().streams[stream_];
  const double observed = narrator_.input().data.streams[stream_].values[point];
  const double held_out = fitted.expected[point];
  const double expected = this->expected()[point];
  if (!std::isfinite(observed + expected)) return;
  // The range moves with the expected value; for counts its width goes with the square root.
  const double scale = counts_ && held_out > 0 ? std::sqrt(std::max(0.0, expected) / held_out) : 1;
  tally.add({0, observed, expected, expected - scale * (held_out - fitted.expected_low[point]),
             expected + scale * (fitted.expected_high[point] - held_out)},
            narrator_.disclosure().sensitivity(stream_, point));
}

double Background::residual(std::size_t point) const {
  const StreamResult& fitted = narrator_.result().streams[stream_];
  const double explained = fitted.expected[point] - expected()[point];
  const double sd =
      std::max((fitted.expected_high[point] - fitted.expected_low[point]) / (2 * kNormal975),
               counts_ ? std::sqrt(std::max(0.0, fitted.expected[point])) : 0.0);
  return fitted.residual[point] + (sd > 0 && std::isfinite(explained) ? explained / sd : 0);
}

Layers Background::layers(const Atlas& atlas) const {
  std::vector<Tally> tallies(atlas.slices() * atlas.places());
  Layers map = {{}, {}, std::vector(tallies.size(), std::nan(""))};
  for (std::size_t p = 0; p < atlas.slice.size(); ++p) {
    if (atlas.slice[p] < 0) continue;
    const Index entry = atlas.slice[p] * atlas.places() + atlas.place[p];
    add(p, tallies[entry]);
    double& farthest = map.residual[entry];
    if (const double one = residual(p); std::isnan(farthest) || std::abs(one) > std::abs(farthest))
      farthest = one;
  }
  const bool coarsened = narrator_.disclosure().is_pooled() || atlas.runs.length > 1;
  for (std::size_t entry = 0; entry < tallies.size(); ++entry) {
    const Tally& tally = tallies[entry];
    const Reading sum = tally.reading(0);
    map.observed.push_back(sum.observed);
    map.expected.push_back(sum.expected);
    if (tally.is_rounded() || tally.is_withheld() || (coarsened && tally.size() > 1)) {
      map.residual[entry] = shown_residual(sum, tally.is_rounded());
    }
  }
  return map;
}

std::vector<Reading> Background::pool(const Layout& layout, const std::vector<bool>& sites,
                                      Runs runs) const {
  std::vector<Tally> tallies(runs.of(static_cast<Id>(layout.steps.size() - 1)) + 1);
  for (std::size_t p = 0; p < expected().size(); ++p) {
    if (sites[layout.sites.index[p]]) add(p, tallies[runs.of(layout.steps.index[p])]);
  }
  std::vector<Reading> readings;
  for (Id run = 0; run < std::ssize(tallies); ++run) {
    const Reading sum = tallies[run].reading(layout.steps.values[runs.first_step(run)]);
    if (!std::isnan(sum.observed)) readings.push_back(sum);
  }
  return readings;
}

std::string Background::title(const std::string& sites, const Layout& layout, Runs runs) const {
  const Variable& stream = narrator_.input().data.streams[stream_];
  std::string text = stream.name;
  if (!stream.unit.empty()) text += fmt::format(" ({})", stream.unit);
  if (!sites.empty()) text += fmt::format(": {} over {}", counts_ ? "total" : "mean", sites);
  if (runs.length == 1) return text;
  return fmt::format("{}, {} at a time", text, counted(runs.length, layout.step_name));
}

Series Background::timeline(const Layout& layout, std::size_t limit) const {
  const Runs runs = runs_for(narrator_, layout, {&stream_, 1}, [](std::size_t) { return 0; },
                             {layout.steps.size(), layout.anchor, kSmoothTotal});
  Series series = {stream_,
                   title(layout.sites.size() > 1 ? "all places" : "", layout, runs),
                   pool(layout, std::vector<bool>(layout.sites.size(), true), runs),
                   {},
                   runs};
  thin(series, limit);
  return series;
}

Series Background::sites_of(const Cluster& cluster, const Layout& layout, std::size_t limit) const {
  Series series = {stream_, title("", layout, {}), {}, {}};
  for (const auto& site : narrator_.by_site(cluster.members)) {
    Tally tally;
    for (const Member& member : site) {
      if (member.stream == stream_) add(member.point, tally);
    }
    Reading sum = tally.reading(static_cast<double>(series.readings.size()));
    if (std::isnan(sum.observed)) continue;
    series.thinned = series.readings.size() == limit;
    if (series.thinned) break;
    sum.marked = true;
    series.readings.push_back(sum);
    const std::string name = narrator_.site_name(site.front().point);
    series.labels.push_back(name.empty() ? narrator_.position(site.front().point) : name);
  }
  return series;
}

Series Background::around(const Cluster& cluster, const Layout& layout, std::size_t limit) const {
  if (layout.sequence_axis < 0 || layout.slab_width > 0) return sites_of(cluster, layout, limit);

  // A stream that carries no part of the cluster is shown at all of its sites, for comparison.
  const auto in_stream = [&](const Member& member) { return member.stream == stream_; };
  const bool carries = std::ranges::any_of(cluster.members, in_stream);
  std::vector<bool> sites(layout.sites.size());
  for (const Member& member : cluster.members) {
    if (in_stream(member) || !carries) sites[layout.sites.index[member.point]] = true;
  }
  const std::pair<Id, Id> span = layout.span_of(cluster);
  const auto inside = [&](std::size_t p) {
    const Id step = layout.steps.index[p];
    return sites[layout.sites.index[p]] && step >= span.first && step <= span.second ? 0 : -1;
  };
  const Id length = span.second - span.first;
  const Runs runs = runs_for(narrator_, layout, {&stream_, 1}, inside, {length + 1, span.first});
  const auto start_of = [&](Id step) {
    step = std::clamp(step, 0, static_cast<Id>(layout.steps.size() - 1));
    return layout.steps.values[runs.first_step(runs.of(step))];
  };
  std::set<double> marked;
  for (const Member& member : cluster.members) {
    if (in_stream(member)) marked.insert(start_of(layout.steps.index[member.point]));
  }
  const Id context = std::max(kContextRuns * runs.length, length);
  const double from = start_of(span.first - context);
  const double to = start_of(span.second + context);

  const auto count = std::ranges::count(sites, true);
  const char* noun = narrator_.input().cell_width > 0 ? "cell" : "site";
  const std::string over = narrator_.disclosure().touches_private(cluster.members)
                               ? "the cluster's area"
                               : (count > 1 ? counted(count, noun) : "");
  Series series = {stream_, title(over, layout, runs), pool(layout, sites, runs), {}};
  std::erase_if(series.readings, [&](const Reading& one) { return one.x < from || one.x > to; });
  for (Reading& one : series.readings) one.marked = marked.contains(one.x);
  thin(series, limit);
  return series;
}

}  // namespace gpscan::report
