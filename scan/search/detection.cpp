#include "scan/search/detection.hpp"

#include <algorithm>
#include <set>
#include <utility>

namespace gpscan {
namespace {

/// Log Bayes factors. Null data pass the first about one time in four, so whatever may be
/// significant is taken out. They pass the second about one time in sixty.
constexpr double kWorthTakingOut = 0.5;
constexpr double kBeyondDoubt = 3;

/// Each costs a fit of the margins and a sweep, so this many take about as long as the replicates.
constexpr Index kMostTakenOut = 40;

}  // namespace

bool is_beyond_doubt(const WindowScan& scan, double score) {
  return score > scan.log_weight() + kBeyondDoubt;
}

Detection::Detection(const WindowScan& scan, Index wanted, Monitor& monitor)
    : scan_(scan),
      rescored_(scan.streams()),
      weights_(scan.streams()),
      held_(scan.streams()),
      owner_(scan.layout().panel.cells(), -1) {
  for (Index s = 0; s < scan.streams(); ++s) {
    weigh(s);
    free_.push_back(scan.stream(s).stream().sampling.present);
  }
  for (bool taking_out = true; taking_out || std::ssize(findings_) < wanted;) {
    const Index before = std::ssize(findings_);
    monitor.progress("scan", before, 0);
    const std::vector<WindowScan::Peak> peaks = scan.peaks(weights_, free_);
    taking_out = taking_out && !peaks.empty() && before < kMostTakenOut &&
                 peaks.front().window.score > scan.log_weight() + kWorthTakingOut;
    if (taking_out) take_out(peaks.front());
    for (std::size_t p = 0; p < peaks.size() && !taking_out && std::ssize(findings_) < wanted;
         ++p) {
      const Window& window = peaks[p].window;
      const Extent extent = {
          peaks[p].streams, {window.rows.begin(), window.rows.end()}, window.begin, window.end};
      // A peak that has lost cells since the sweep waits for the next.
      const auto is_lost = [&](Id row) {
        const auto own = std::span(owner_).subspan(row * scan.layout().panel.periods + window.begin,
                                                   window.end - window.begin);
        return std::ranges::max(own) >= before;
      };
      if (std::ranges::none_of(extent.rows, is_lost)) add(finding_of(window, extent));
    }
    if (std::ssize(findings_) == before) break;
  }
}

void Detection::weigh(Index stream) {
  weights_[stream] = scan_.weights(stream, scored(stream));
  for (Vector& weights : weights_[stream]) weights(held_[stream]).setZero();
}

std::vector<Id> Detection::free_cells(const Extent& extent, Index stream) const {
  const Index periods = scan_.layout().panel.periods;
  std::vector<Id> cells;
  if (std::ranges::count(extent.streams, stream) == 0) return cells;
  for (const Id row : extent.rows) {
    for (Index cell = row * periods + extent.begin; cell < row * periods + extent.end; ++cell) {
      if (free_[stream][cell] != 0) cells.push_back(static_cast<Id>(cell));
    }
  }
  return cells;
}

Finding Detection::finding_of(const Window& window, const Extent& extent) const {
  Finding finding = {window.score, window.sign, extent.begin, extent.end};
  for (Index s = 0; s < scan_.streams(); ++s)
    finding.members.push_back(std::ssize(finding.cells.emplace_back(free_cells(extent, s))));
  return finding;
}

void Detection::take_out(const WindowScan::Peak& peak) {
  const Window& window = peak.window;
  const Panel& panel = scan_.layout().panel;
  std::vector<ShiftEvidence> evidence;
  evidence.reserve(scan_.streams());
  for (Index s = 0; s < scan_.streams(); ++s)
    evidence.push_back({scan_.stream(s).factor(peak.kind), weights_[s][static_cast<int>(peak.kind)],
                        scan_.gains(s, peak.kind), free_[s]});
  const Extent extent =
      refine({peak.streams, {window.rows.begin(), window.rows.end()}, window.begin, window.end},
             peak.widest_zone, window.ratio, evidence, panel, scan_.places(), scan_.limits());
  Finding finding = finding_of(window, extent);
  finding.taken_out = true;
  const Extent around = with_buffer(extent, panel, scan_.places());
  for (const Index s : extent.streams) {
    const Stream& stream = scan_.stream(s).stream();
    std::vector<Id>& cells = finding.cells[s];
    std::vector<Teaches> teaches = scored(s).margins.baseline().sample().teaches;
    for (const Id cell : cells) {
      free_[s][cell] = 0;
      teaches[stream.observation_at[cell]] = Teaches::nothing;
    }
    for (const Id cell : free_cells(around, s)) {
      cells.push_back(cell);
      teaches[stream.observation_at[cell]] = Teaches::nothing;
    }
    held_[s].insert(held_[s].end(), cells.begin(), cells.end());
    rescored_[s].emplace(scan_.stream(s).without(std::move(teaches), held_[s]));
    weigh(s);
  }
  add(std::move(finding));
}

// A later score is capped at the one before, so that no finding is significant unless all before it
// are. That keeps the chance of any false alarm at that of the first.
void Detection::add(Finding finding) {
  if (std::ranges::max(finding.members) == 0) return;
  if (!findings_.empty() && (!is_beyond_doubt(scan_, findings_.back().score) || !finding.taken_out))
    finding.score = std::min(finding.score, findings_.back().score);
  const Index periods = scan_.layout().panel.periods;
  const auto number = static_cast<Id>(findings_.size());
  std::set<Id> rows;
  for (Index s = 0; s < scan_.streams(); ++s) {
    for (const Id cell : std::span(finding.cells[s]).first(finding.members[s]))
      rows.insert(static_cast<Id>(cell / periods));
  }
  std::set<std::size_t> touched;
  for (const Id row : rows) {
    for (const Id near : scan_.places().adjacent(row)) {
      for (Index t = std::max<Index>(0, finding.begin - 1); t < std::min(periods, finding.end + 1);
           ++t) {
        const Id other = owner_[near * periods + t];
        if (other >= 0 && findings_[other].sign == finding.sign) touched.insert(other);
      }
    }
  }
  finding.touches.assign(touched.begin(), touched.end());
  for (Index s = 0; s < scan_.streams(); ++s) {
    for (const Id cell : finding.cells[s]) {
      owner_[cell] = number;
      free_[s][cell] = 0;
      for (Vector& weights : weights_[s]) weights[cell] = 0;
    }
  }
  findings_.push_back(std::move(finding));
}

}  // namespace gpscan
