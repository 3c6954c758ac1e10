#include "scan/multiscale/findings.hpp"

#include <algorithm>
#include <functional>
#include <map>
#include <numeric>
#include <utility>

#include "scan/multiscale/relations.hpp"
#include "scan/multiscale/sharpening.hpp"

namespace gpscan {
namespace {

/// A window is clear at about this p-value. It is above any usual alpha, as it is only an estimate.
constexpr double kClearProbability = 0.1;

/// Clear findings are sought beyond the number to be listed, as their order may yet change.
constexpr Index kSpareFindings = 5;

/// Fragments and windows of the other sign use up steps too.
constexpr Index kStepsForFinding = 3;

class Peeling {
 public:
  explicit Peeling(const MultiscaleScan& scan)
      : scan_(scan), streams_(scan.streams().size()), gauge_(scan), territory_(scan) {
    taken_.cells.resize(streams_);
    for (const auto& stream : scan.streams()) taken_.channels.push_back(stream->channel);
    for (std::size_t s = 0; s < streams_; ++s) {
      if (!scan.streams()[s]->giants.empty()) reweigh(s);
    }
    update_joint();
    for (const int sign : {-1, 1}) searches_.try_emplace(sign);
    start_searches();
  }

  /// Returns whether there may be more to find.
  bool step() {
    Finding finding = next();
    if (giants_echo_ && !(finding.clear && is_mostly_giant(finding))) {
      if (silence_giants()) finding = next();
    }
    if (finding.sign == 0) return false;
    hide(finding);
    const auto recent = [&](const std::vector<Id>& cells) {
      return std::ranges::any_of(cells, [&](Id cell) { return scan_.is_recent(cell); });
    };
    const bool clear = finding.clear;
    const bool lags = clear && lags_behind_an_event(gauge_(finding));
    if (is_sought(finding.sign, scan_.options().direction) &&
        std::ranges::any_of(finding.cells, recent) && !lags) {
      record(std::move(finding));
    }
    return std::ssize(findings_) < scan_.options().top + (clear ? kSpareFindings : 0);
  }

  std::vector<Finding> finish() {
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

  [[nodiscard]] bool is_mostly_giant(const Finding& finding) const {
    Index surplus = 0;
    for (std::size_t s = 0; s < streams_; ++s) {
      for (const Id cell : finding.cells[s])
        surplus += std::ranges::binary_search(scan_.streams()[s]->giants, cell) ? 1 : -1;
    }
    return surplus >= 0;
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
    start_searches();
    return true;
  }

  void update_joint() {
    if (!scan_.joint()) return;
    joint_ = {};
    for (std::size_t s = 0; s < streams_; ++s) {
      joint_.add(taken_.channels[s], scan_.streams()[s]->joint_factor);
    }
  }

  void start_searches() {
    subsets_.assign(streams_, {});
    for (std::size_t s = 0; s < streams_; ++s) search_subsets(s);
    for (auto& [sign, searches] : searches_) {
      const Direction direction = sign > 0 ? Direction::high : Direction::low;
      searches.clear();
      for (std::size_t s = 0; s < streams_; ++s) {
        searches.emplace_back(scan_.windows(), taken_.channels[s],
                              scan_.streams()[s]->windows->ratios(), std::vector<double>(),
                              direction);
      }
      if (!scan_.joint()) continue;
      searches.emplace_back(scan_.windows(), joint_, scan_.joint()->ratios(),
                            scan_.joint_inflation(), direction);
    }
  }

  void search_subsets(std::size_t s) {
    const ScannedStream& stream = *scan_.streams()[s];
    if (scan_.is_bounded()) return;
    subsets_[s].clear();
    if (stream.subsets)
      subsets_[s] = stream.subsets->search(taken_.channels[s], scan_.options().direction);
    const auto is_left = [&](Id cell) { return taken_.channels[s].coverage[cell] > 0; };
    const auto is_recent = [&](Id cell) { return scan_.is_recent(cell); };
    for (const Subset& swell : stream.swells) {
      if (std::ranges::any_of(swell.cells, is_recent) && std::ranges::all_of(swell.cells, is_left))
        subsets_[s].push_back(swell);
    }
    std::ranges::stable_sort(subsets_[s], std::greater(), &Subset::score);
  }

  /// A window or subset, before it is sharpened.
  struct Lead {
    Finding finding;
    Extent extent;  ///< Empty for a subset.
    double ratio = 0;
  };

  [[nodiscard]] std::vector<std::vector<Id>> cells_of(const Extent& extent) const {
    std::vector<std::vector<Id>> cells(streams_);
    for (const std::size_t s : extent.streams)
      cells[s] = free_cells(extent, taken_.channels[s], scan_.windows().periods());
    return cells;
  }

  /// The best of one sign that is left. It has no sign if there is none.
  Lead best_lead(int sign) {
    Lead lead;
    if (!searches_.contains(sign)) return lead;
    for (std::size_t c = 0; c < searches_[sign].size(); ++c) {
      const std::optional<Window> best = searches_[sign][c].best();
      if (!best || best->score <= lead.finding.score) continue;
      Extent extent = {{c}, {best->rows.begin(), best->rows.end()}, best->begin, best->end};
      if (c == streams_) {
        extent.streams.resize(streams_);
        std::iota(extent.streams.begin(), extent.streams.end(), 0);
      }
      lead = {{best->score, sign, false, cells_of(extent)}, extent, best->ratio};
    }
    for (std::size_t s = 0; s < streams_; ++s) {
      const auto best = std::ranges::find(subsets_[s], sign, &Subset::sign);
      if (best == subsets_[s].end() || best->score <= lead.finding.score) continue;
      lead = {{best->score, sign, false, cells_of({})}, {}, 0};
      lead.finding.cells[s] = best->cells;
    }
    lead.finding.score = std::min(lead.finding.score, ceiling_);
    lead.finding.clear = lead.finding.score > scan_.level(kClearProbability);
    // A clear event of the sign that is not sought is hidden too, or its echo would be listed.
    if (lead.finding.clear || is_sought(sign, scan_.options().direction)) return lead;
    searches_.erase(sign);
    return {};
  }

  /// The best window or subset that is left, unless that is the echo of the other sign's best.
  Finding next() {
    Lead lead = best_lead(1);
    Lead other = best_lead(-1);
    if (other.finding.score > lead.finding.score) std::swap(lead, other);
    best_left_ = lead.finding.score;
    if (other.finding.clear && gauge_(lead.finding).echoes(gauge_(other.finding))) lead = other;
    if (lead.finding.clear && !lead.extent.rows.empty())
      lead.finding.cells = cells_of(sharpen(scan_, taken_, lead.extent, lead.ratio));
    return std::move(lead.finding);
  }

  /// If not, it is kept as an event that later findings may lag behind.
  bool lags_behind_an_event(Bulk bulk) {
    if (std::ranges::any_of(events_, [&](const Bulk& event) { return bulk.lags_behind(event); }))
      return true;
    events_.push_back(std::move(bulk));
    return false;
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
      if (finding.clear) search_subsets(s);
      std::erase_if(subsets_[s], [&](const Subset& subset) {
        return std::ranges::any_of(subset.cells,
                                   [&](Id cell) { return channel.coverage[cell] == 0; });
      });
    }
    update_joint();
    for (auto& [sign, searches] : searches_)
      std::ranges::for_each(searches, &WindowSearch::outdate);
  }

  // A fragment joins the first event that it is part of, and is no bridge between two. What
  // lies against an event and is unclear, or faint and doubtful, is its fringe and no finding.
  void record(Finding finding) {
    ceiling_ = best_left_;
    for (const std::size_t e : territory_.neighbors(finding)) {
      Finding& event = findings_[e];
      if (!event.clear || event.sign != finding.sign || scan_.is_bounded()) continue;
      if (!finding.clear) return;
      const Bulk own = gauge_(finding);
      const Bulk whole = gauge_(event);
      if (!own.is_part_of(whole)) continue;
      if (own.is_faint_beside(whole) && finding.score < scan_.level(kBeyondDoubt)) return;
      territory_.claim(finding, e);
      event.score = std::max(event.score, finding.score);
      for (std::size_t s = 0; s < streams_; ++s)
        event.cells[s].insert(event.cells[s].end(), finding.cells[s].begin(),
                              finding.cells[s].end());
      return;
    }
    territory_.claim(finding, findings_.size());
    findings_.push_back(std::move(finding));
  }

  const MultiscaleScan& scan_;
  std::size_t streams_;
  Taken taken_;
  Channel joint_;
  /// A giant's echoes are what keeps a window from growing beyond it, so they stay while giants are
  /// taken. After that they could only pass for events.
  bool giants_echo_ = true;
  /// For each sign that may still be taken: one for each stream, then one for the joint channel.
  std::map<int, std::vector<WindowSearch>> searches_;
  std::vector<Bulk> events_;  ///< The clear findings so far, of either sign.
  std::vector<std::vector<Subset>> subsets_;
  BulkGauge gauge_;
  Territory territory_;
  std::vector<Finding> findings_;
  /// The test is of the best score, so hiding a finding must not lift another above it.
  double ceiling_ = HUGE_VAL;
  double best_left_ = 0;
};

}  // namespace

std::vector<Finding> find_events(const MultiscaleScan& scan, Monitor& monitor) {
  Peeling peeling(scan);
  const Index steps = kStepsForFinding * (scan.options().top + kSpareFindings);
  for (Index step = 0; step < steps && peeling.step(); ++step) monitor.progress("scan", 0, 0);
  return peeling.finish();
}

}  // namespace gpscan
