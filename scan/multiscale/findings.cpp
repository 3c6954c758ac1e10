#include "scan/multiscale/findings.hpp"

#include <algorithm>
#include <functional>
#include <map>
#include <numeric>
#include <set>
#include <utility>

#include "scan/multiscale/sharpening.hpp"

namespace gpscan {
namespace {

/// A window is clear at about this p-value. It is above any usual alpha, as it is only an estimate.
constexpr double kClearProbability = 0.1;

/// Clear findings are sought beyond the number to be listed, as their order may yet change.
constexpr Index kSpareFindings = 5;

/// Fragments and windows of the other sign use up steps too.
constexpr Index kStepsForFinding = 3;

/// Touching findings are one event, unless one is so many times larger and so many times fainter:
/// a hot spot in a ripple is news of its own.
constexpr double kRippleSize = 3;
constexpr double kRippleFaintness = 2;

/// How large and how intense a finding is.
struct Bulk {
  Bulk(const MultiscaleScan& scan, const Finding& finding) {
    for (std::size_t s = 0; s < finding.cells.size(); ++s) {
      const ScannedStream& stream = *scan.streams()[s];
      for (const Id cell : finding.cells[s]) {
        const double gain = stream.joint_factor * stream.scores.gain[cell / stream.scores.periods];
        shift += {finding.sign * gain * stream.scores.score[cell], gain * gain};
        ++cells;
      }
    }
  }

  [[nodiscard]] bool is_ripple_beside(const Bulk& other) const {
    return cells > kRippleSize * other.cells &&
           kRippleFaintness * shift.mean() < other.shift.mean();
  }

  double cells = 0;
  Tally shift;
};

/// Which findings lie in or next to some cells, in any stream.
class Territory {
 public:
  explicit Territory(const MultiscaleScan& scan)
      : scan_(scan),
        owners_(scan.streams().size(),
                std::vector<Id>(scan.panel().rows() * scan.windows().periods(), -1)) {}

  void claim(const Finding& finding, std::size_t number) {
    for (std::size_t s = 0; s < owners_.size(); ++s) {
      for (const Id cell : finding.cells[s]) owners_[s][cell] = static_cast<Id>(number);
    }
  }

  [[nodiscard]] std::set<std::size_t> neighbors(const Finding& finding) {
    const Index periods = scan_.windows().periods();
    std::set<std::size_t> found;
    for (const std::vector<Id>& cells : finding.cells) {
      for (const Id cell : cells) {
        const Index t = cell % periods;
        for (const Id row : adjacent(static_cast<Id>(cell / periods))) {
          for (const std::vector<Id>& owners : owners_) {
            for (Index near = std::max<Index>(0, t - 1); near < std::min(periods, t + 2); ++near) {
              if (owners[row * periods + near] >= 0) found.insert(owners[row * periods + near]);
            }
          }
        }
      }
    }
    return found;
  }

 private:
  const std::vector<Id>& adjacent(Id row) {
    const auto [entry, added] = adjacent_.try_emplace(row);
    if (added) entry->second = adjacent_rows(scan_, row);
    return entry->second;
  }

  const MultiscaleScan& scan_;
  std::vector<std::vector<Id>> owners_;
  std::map<Id, std::vector<Id>> adjacent_;
};

class Peeling {
 public:
  explicit Peeling(const MultiscaleScan& scan)
      : scan_(scan), streams_(scan.streams().size()), territory_(scan) {
    taken_.cells.resize(streams_);
    for (const auto& stream : scan.streams()) taken_.channels.push_back(stream->channel);
    for (std::size_t s = 0; s < streams_; ++s) {
      if (!scan.streams()[s]->giants.empty()) reweigh(s);
    }
    update_joint();
    // A clear event of the other sign is hidden too, or its echo would be listed.
    start_searches(Direction::both);
  }

  /// Returns whether there may be more to find.
  bool step() {
    Finding finding = next();
    if (giants_echo_ && !(finding.clear && meets_giant(finding))) {
      if (silence_giants()) finding = next();
    }
    if (finding.sign != 0 && !finding.clear && direction_ != scan_.options().direction) {
      start_searches(scan_.options().direction);
      finding = next();
    }
    if (finding.sign == 0) return false;
    hide(finding);
    const auto recent = [&](const std::vector<Id>& cells) {
      return std::ranges::any_of(cells, [&](Id cell) { return scan_.is_recent(cell); });
    };
    const bool clear = finding.clear;
    if (is_sought(finding.sign, scan_.options().direction) &&
        std::ranges::any_of(finding.cells, recent)) {
      record(std::move(finding));
    }
    return listed_ < scan_.options().top + (clear ? kSpareFindings : 0);
  }

  std::vector<Finding> finish() {
    std::erase_if(findings_, [](const Finding& finding) { return finding.sign == 0; });
    for (std::size_t s = 0; s < streams_; ++s) {
      const std::vector<float> expected =
          scan_.streams()[s]->scores.given_all_but(taken_.cells[s]).expected;
      for (Finding& finding : findings_) {
        std::vector<float>& usual = finding.usual.emplace_back();
        for (const Id cell : finding.cells[s]) usual.push_back(expected[cell]);
      }
    }
    std::ranges::stable_sort(findings_, std::greater(), &Finding::score);
    return std::move(findings_);
  }

 private:
  void reweigh(std::size_t s) {
    const ScannedStream& stream = *scan_.streams()[s];
    const std::span<const Id> silent = giants_echo_ ? std::span<const Id>() : stream.giants;
    Channel& channel = taken_.channels[s];
    channel.set_weights(stream.scores,
                        stream.scores.without_echoes(taken_.cells[s], silent).weights);
    for (const Id cell : taken_.cells[s]) channel.hide(cell);
  }

  [[nodiscard]] bool meets_giant(const Finding& finding) const {
    for (std::size_t s = 0; s < streams_; ++s) {
      const std::vector<Id>& giants = scan_.streams()[s]->giants;
      const auto is_giant = [&](Id cell) { return std::ranges::binary_search(giants, cell); };
      if (std::ranges::any_of(finding.cells[s], is_giant)) return true;
    }
    return false;
  }

  /// Takes the echoes from what is left of the giants. Returns whether anything is left.
  bool silence_giants() {
    giants_echo_ = false;
    bool changed = false;
    for (std::size_t s = 0; s < streams_; ++s) {
      const auto is_left = [&](Id cell) { return taken_.channels[s].coverage[cell] > 0; };
      if (std::ranges::none_of(scan_.streams()[s]->giants, is_left)) continue;
      reweigh(s);
      changed = true;
    }
    if (!changed) return false;
    update_joint();
    start_searches(direction_);
    return true;
  }

  void update_joint() {
    if (!scan_.joint()) return;
    joint_ = {};
    for (std::size_t s = 0; s < streams_; ++s) {
      joint_.add(taken_.channels[s], scan_.streams()[s]->joint_factor);
    }
  }

  void start_searches(Direction direction) {
    direction_ = direction;
    searches_.clear();
    subsets_.assign(streams_, {});
    for (std::size_t s = 0; s < streams_; ++s) {
      const ScannedStream& stream = *scan_.streams()[s];
      searches_.emplace_back(scan_.windows(), taken_.channels[s], stream.windows->ratios(),
                             std::vector<double>(), direction);
      search_subsets(s);
    }
    if (!scan_.joint()) return;
    searches_.emplace_back(scan_.windows(), joint_, scan_.joint()->ratios(),
                           scan_.joint_inflation(), direction);
  }

  void search_subsets(std::size_t s) {
    const ScannedStream& stream = *scan_.streams()[s];
    if (!stream.subsets) return;
    subsets_[s] = stream.subsets->search(taken_.channels[s], scan_.options().direction);
    const auto is_left = [&](Id cell) { return taken_.channels[s].coverage[cell] > 0; };
    const auto is_recent = [&](Id cell) { return scan_.is_recent(cell); };
    for (const Subset& swell : stream.swells) {
      if (std::ranges::any_of(swell.cells, is_recent) && std::ranges::all_of(swell.cells, is_left))
        subsets_[s].push_back(swell);
    }
    std::ranges::stable_sort(subsets_[s], std::greater(), &Subset::score);
  }

  /// The best window or subset that is left. It has no sign if there is none.
  Finding next() {
    Window window;
    Extent extent;
    for (std::size_t c = 0; c < searches_.size(); ++c) {
      const std::optional<Window> best = searches_[c].best();
      if (!best || best->score <= window.score) continue;
      window = *best;
      extent = {{c}, {window.rows.begin(), window.rows.end()}, window.begin, window.end};
      if (c < streams_) continue;
      extent.streams.resize(streams_);
      std::iota(extent.streams.begin(), extent.streams.end(), 0);
    }
    Finding finding{window.score, window.sign, false, std::vector<std::vector<Id>>(streams_)};
    for (std::size_t s = 0; s < streams_; ++s) {
      if (subsets_[s].empty() || subsets_[s].front().score <= finding.score) continue;
      const Subset& subset = subsets_[s].front();
      finding = {subset.score, subset.sign, false, std::vector<std::vector<Id>>(streams_)};
      finding.cells[s] = subset.cells;
    }
    const bool is_window = finding.sign != 0 && finding.score == window.score;
    finding.score = std::min(finding.score, ceiling_);
    finding.clear = finding.score > scan_.level(kClearProbability);
    if (!is_window) return finding;
    if (finding.clear) extent = sharpen(scan_, taken_, std::move(extent), window.ratio);
    for (const std::size_t s : extent.streams) {
      finding.cells[s] = free_cells(extent, taken_.channels[s], scan_.windows().periods());
    }
    return finding;
  }

  void hide(const Finding& finding) {
    for (std::size_t s = 0; s < streams_; ++s) {
      if (finding.cells[s].empty()) continue;
      Channel& channel = taken_.channels[s];
      taken_.cells[s].insert(taken_.cells[s].end(), finding.cells[s].begin(),
                             finding.cells[s].end());
      if (finding.clear) {
        reweigh(s);
      } else {
        // Its echoes are left, and would add to any window around it.
        for (const Id cell : finding.cells[s]) channel.block(cell);
      }
      searches_[s].outdate();
      if (finding.clear) search_subsets(s);
      std::erase_if(subsets_[s], [&](const Subset& subset) {
        return std::ranges::any_of(subset.cells,
                                   [&](Id cell) { return channel.coverage[cell] == 0; });
      });
    }
    update_joint();
    searches_.back().outdate();
  }

  // What is faint and lies against an event is its fringe, and no finding.
  void record(Finding finding) {
    ceiling_ = finding.score;
    std::set<std::size_t> events = territory_.neighbors(finding);
    const Bulk own(scan_, finding);
    std::erase_if(events, [&](std::size_t e) {
      if (!findings_[e].clear || findings_[e].sign != finding.sign || scan_.is_bounded())
        return true;
      const Bulk other(scan_, findings_[e]);
      return finding.clear && (own.is_ripple_beside(other) || other.is_ripple_beside(own));
    });
    if (!finding.clear && !events.empty()) return;
    for (const std::size_t e : events) {
      finding.score = std::max(finding.score, findings_[e].score);
      for (std::size_t s = 0; s < streams_; ++s) {
        finding.cells[s].insert(finding.cells[s].end(), findings_[e].cells[s].begin(),
                                findings_[e].cells[s].end());
      }
      findings_[e] = {};
    }
    listed_ += 1 - std::ssize(events);
    territory_.claim(finding, findings_.size());
    findings_.push_back(std::move(finding));
  }

  const MultiscaleScan& scan_;
  std::size_t streams_;
  Taken taken_;
  Channel joint_;
  Direction direction_ = Direction::both;
  /// A giant's echoes are what keeps a window from growing beyond it, so they stay while giants are
  /// taken. After that they could only pass for events.
  bool giants_echo_ = true;
  std::vector<WindowSearch> searches_;  ///< For each stream, and last for the joint channel.
  std::vector<std::vector<Subset>> subsets_;
  Territory territory_;
  std::vector<Finding> findings_;  ///< Those that have joined a later one have no sign.
  Index listed_ = 0;
  /// The test is of the best score, so hiding a finding must not lift another above it.
  double ceiling_ = HUGE_VAL;
};

}  // namespace

std::vector<Finding> find_events(const MultiscaleScan& scan, Monitor& monitor) {
  Peeling peeling(scan);
  const Index steps = kStepsForFinding * (scan.options().top + kSpareFindings);
  for (Index step = 0; step < steps && peeling.step(); ++step) monitor.progress("scan", 0, 0);
  return peeling.finish();
}

std::vector<std::vector<std::size_t>> touching(const MultiscaleScan& scan,
                                               const std::vector<Finding>& findings) {
  Territory territory(scan);
  for (std::size_t f = 0; f < findings.size(); ++f) territory.claim(findings[f], f);
  std::vector<std::set<std::size_t>> sets(findings.size());
  for (std::size_t f = 0; f < findings.size(); ++f) {
    for (const std::size_t other : territory.neighbors(findings[f])) {
      if (other == f || findings[other].sign != findings[f].sign) continue;
      sets[f].insert(other);
      sets[other].insert(f);
    }
  }
  std::vector<std::vector<std::size_t>> lists;
  lists.reserve(sets.size());
  for (const auto& set : sets) lists.emplace_back(set.begin(), set.end());
  return lists;
}

}  // namespace gpscan
