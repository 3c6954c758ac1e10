#include "scan/multiscale/relations.hpp"

#include <algorithm>

#include "scan/multiscale/sharpening.hpp"

namespace gpscan {
namespace {

/// A finding is no fragment of one that is so many times smaller and so many times more intense: a
/// hot spot in a ripple is news of its own.
constexpr std::size_t kRippleSize = 3;
constexpr double kRippleFaintness = 2;

bool is_ripple_beside(const Bulk& own, const Bulk& other) {
  return own.periods.size() > kRippleSize * other.periods.size() && own.is_faint_beside(other);
}

/// Whether most of it lies in the other's periods, or within half their number of them.
bool is_during(const Bulk& own, const Bulk& other) {
  const auto span = std::ranges::minmax(other.periods);
  const Index margin = (span.max - span.min + 2) / 2;
  const auto near = [&](Index t) { return t >= span.min - margin && t <= span.max + margin; };
  return 2 * std::ranges::count_if(own.periods, near) > std::ssize(own.periods);
}

bool opposes(const Bulk& own, const Bulk& other) {
  return own.sign != other.sign && own.stream == other.stream;
}

}  // namespace

bool Bulk::is_faint_beside(const Bulk& other) const {
  return kRippleFaintness * shift.mean() < other.shift.mean();
}

bool Bulk::is_part_of(const Bulk& event) const {
  return is_during(*this, event) && !is_ripple_beside(*this, event) &&
         !is_ripple_beside(event, *this);
}

bool Bulk::echoes(const Bulk& other) const {
  const auto is_shared = [&](Id row) { return other.rows.contains(row); };
  return opposes(*this, other) && departure < other.departure &&
         (is_during(*this, other) || std::ranges::any_of(rows, is_shared));
}

bool Bulk::lags_behind(const Bulk& event) const {
  return opposes(*this, event) && is_during(*this, event) && area_departure < 0 &&
         departure < -area_departure;
}

Bulk BulkGauge::operator()(const Finding& finding) {
  Bulk bulk;
  bulk.sign = finding.sign;
  for (std::size_t s = 0; s < finding.cells.size(); ++s) {
    const ScannedStream& stream = *scan_.streams()[s];
    if (bulk.periods.empty()) bulk.stream = s;
    for (const Id cell : finding.cells[s]) {
      const double gain = stream.joint_factor * stream.scores.gain[cell / stream.scores.periods];
      bulk.shift += {finding.sign * gain * stream.scores.score[cell], gain * gain};
      bulk.rows.insert(static_cast<Id>(cell / stream.scores.periods));
      bulk.periods.push_back(cell % stream.scores.periods);
    }
  }
  const ScannedStream& stream = *scan_.streams()[bulk.stream];
  const LearnedNull& null = *stream.null;
  const AreaTotals& totals =
      totals_.try_emplace(bulk.stream, null, null.margins().baseline().terms).first->second;
  Tally own;
  Tally area;
  for (const Id cell : finding.cells[bulk.stream]) {
    own += totals.of(stream.observation(cell));
    area += totals.periods()[totals.period(stream.observation(cell))];
  }
  bulk.departure = finding.sign * totals.departure(own);
  if (null.profile().shared.size() > 0) bulk.area_departure = finding.sign * totals.departure(area);
  return bulk;
}

Territory::Territory(const MultiscaleScan& scan)
    : scan_(scan),
      owners_(scan.streams().size(),
              std::vector<Id>(scan.panel().rows() * scan.windows().periods(), -1)) {}

void Territory::claim(const Finding& finding, std::size_t number) {
  for (std::size_t s = 0; s < owners_.size(); ++s) {
    for (const Id cell : finding.cells[s]) owners_[s][cell] = static_cast<Id>(number);
  }
}

std::set<std::size_t> Territory::neighbors(const Finding& finding) {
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

const std::vector<Id>& Territory::adjacent(Id row) {
  const auto [entry, added] = adjacent_.try_emplace(row);
  if (added) entry->second = adjacent_rows(scan_, row);
  return entry->second;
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
