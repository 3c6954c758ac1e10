#include "scan/io/report/disclosure.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/io/lists.hpp"
#include "core/io/rows/survey.hpp"
#include "scan/io/report/levels.hpp"
#include "scan/io/report/limits.hpp"
#include "scan/io/report/phrases.hpp"

namespace gpscan::report {
namespace {

/// Of the records. Asking for all would let one remote home coarsen the whole map.
constexpr double kLeastPlacedShare = 0.8;
/// A site with this population is a district, however few its cases; no household is as large.
constexpr double kLeastCommunity = 100;
/// Places that fill more than this of a lattice are its cells, and not the positions of records.
constexpr double kLatticeFill = 0.5;
constexpr double kSmallestCellKm = 0.1;
constexpr double kCellGrowth = 1.3;

/// The distinct places of a data set.
struct Sites {
  std::vector<int> axes;
  std::vector<Id> index;           ///< For each point.
  std::vector<std::size_t> point;  ///< For each site, one of its points.
  bool on_lattice = false;
};

Sites sites_of(const Input& input) {
  const Dataset& data = input.data;
  Sites sites;
  Levels places = one_level(data.size());
  double nodes = 1;
  for (int a = 0; a < std::ssize(data.axes); ++a) {
    const Axis& axis = data.axes[a];
    const bool on_globe = axis.kind == AxisKind::east || axis.kind == AxisKind::north;
    if (axis.is_time() || on_globe != input.geographic()) continue;
    const Levels levels = levels_of(axis.coordinates);
    if (on_globe || levels.size() > 1) sites.axes.push_back(a);
    nodes *= static_cast<double>(levels.size());
    places = combine(places, levels);
  }
  sites.on_lattice = input.geographic() ? input.cell_width > 0
                                        : static_cast<double>(places.size()) > kLatticeFill * nodes;
  if (!sites.on_lattice) places = combine(places, name_levels(data));
  sites.point.resize(places.size());
  sites.index = std::move(places.index);
  for (std::size_t p = 0; p < data.size(); ++p) sites.point[sites.index[p]] = p;
  return sites;
}

/// The fewest records that can stand behind each site: its cases if counts were binned, else its
/// values. An area or a community has enough.
std::vector<double> records_at(const Sites& sites, const Input& input,
                               const std::vector<Sensitivity>& streams) {
  const Dataset& data = input.data;
  std::vector<double> most(sites.point.size());
  for (std::size_t stream = 0; stream < streams.size(); ++stream) {
    const bool cases = input.binned && streams[stream].counts;
    std::vector<double> records(most.size());
    for (std::size_t p = 0; p < data.size(); ++p) {
      const double value = data.streams[stream].values[p];
      if (!std::isnan(value)) records[sites.index[p]] += cases ? value : 1;
    }
    std::ranges::transform(most, records, most.begin(), std::ranges::max);
  }
  for (std::size_t site = 0; site < most.size(); ++site) {
    const std::size_t p = sites.point[site];
    if ((!input.outlines.empty() && !input.outlines[data.sites.index[p]].empty()) ||
        (!data.exposure.empty() && data.exposure[p] >= kLeastCommunity)) {
      most[site] = std::max<double>(most[site], kLeastCount);
    }
  }
  return most;
}

/// Square cells over the sites. Their edges are round numbers, which tell nothing of any record.
class Cells {
 public:
  /// Finer than a map could show, or else the input's own cells.
  Cells(const Sites& sites, const Input& input) : sites_(sites), data_(input.data) {
    for (const int axis : sites.axes) {
      const auto [low, high] = std::ranges::minmax(data_.axes[axis].coordinates);
      scale_.push_back(high - low);
    }
    widest_ = std::ranges::max(scale_);
    // Plain axes may have different units.
    for (double& scale : scale_) {
      scale = input.geographic() ? 1 : std::pow(10, std::round(std::log10(scale / widest_)));
    }
    const double finest =
        std::max(widest_ / kMaxCellsPerAxis, input.geographic() ? kSmallestCellKm : 0);
    unit_ = input.cell_width > 0 ? input.cell_width : std::pow(10, std::floor(std::log10(finest)));
    units_ = std::ceil(finest / unit_);
  }

  [[nodiscard]] double side() const { return unit_ * units_; }
  /// False once a cell is as wide as the map.
  bool grow() {
    if (side() > widest_) return false;
    units_ = std::ceil(kCellGrowth * units_);
    return true;
  }
  [[nodiscard]] double centre(std::size_t d, std::size_t point) const {
    const double length = side() * scale_[d];
    return length * (std::floor(data_.axes[sites_.axes[d]].coordinates[point] / length) + 0.5);
  }

  /// For each site, the records in its cell.
  [[nodiscard]] std::vector<double> pooled(const std::vector<double>& records) const {
    Levels cells = one_level(records.size());
    std::vector<double> values(records.size());
    for (std::size_t d = 0; d < scale_.size(); ++d) {
      std::ranges::transform(sites_.point, values.begin(), [&](auto p) { return centre(d, p); });
      cells = combine(cells, levels_of(values));
    }
    std::vector<double> totals(cells.size());
    for (std::size_t s = 0; s < records.size(); ++s) totals[cells.index[s]] += records[s];
    std::ranges::transform(cells.index, values.begin(), [&](Id cell) { return totals[cell]; });
    return values;
  }

 private:
  const Sites& sites_;
  const Dataset& data_;
  std::vector<double> scale_;
  double widest_ = 0;
  double unit_ = 0;
  double units_ = 0;
};

void move_to_cells(const Cells& cells, const Sites& sites, Input& moved) {
  moved.outlines.clear();
  if (moved.geographic()) moved.cell_width = moved.cell_height = cells.side();
  for (std::size_t p = 0; p < moved.data.size(); ++p) {
    for (std::size_t d = 0; d < sites.axes.size(); ++d) {
      moved.data.axes[sites.axes[d]].coordinates[p] = cells.centre(d, p);
    }
    if (!moved.geographic()) continue;
    const GlobePoint centre = moved.projection.to_globe({cells.centre(0, p), cells.centre(1, p)});
    moved.latitude[p] = centre.latitude;
    moved.longitude[p] = centre.longitude;
  }
}

}  // namespace

Disclosure::Disclosure(const Input& input, const ScanResult& result, ReportDetail detail)
    : input_(input), result_(result), detail_(detail) {
  const bool safe = detail == ReportDetail::safe;
  for (std::size_t stream = 0; stream < result.streams.size(); ++stream) {
    const Variable& variable = input.data.streams[stream];
    const bool counts = result.streams[stream].fit.family == Family::counts;
    // Counts stay counts, whatever family they were modelled by.
    const auto is_small = [](double x) { return std::abs(x) < kLeastCount; };
    const bool rounded = safe &&
                         (counts || variable.counts || ValueSurvey(variable.values).are_counts()) &&
                         std::ranges::any_of(variable.values, is_small);
    streams_.push_back({.counts = counts || rounded, .rounded = rounded});
  }
  if (safe) hide_private_sites();
  if (!hides_any()) return;
  ScanResult& censored = censored_.emplace(result);
  for (Cluster& cluster : censored.clusters) censor(cluster);
  // A covariate may single out a few records.
  for (StreamResult& stream : censored.streams) stream.coefficients.clear();
  if (!censored.if_independent) return;
  for (Cluster& cluster : censored.if_independent->clusters) censor(cluster);
}

void Disclosure::hide_private_sites() {
  const Sites sites = sites_of(input_);
  if (sites.axes.size() < 2 || (sites.on_lattice && !input_.binned)) return;
  const std::vector<double> records = records_at(sites, input_, streams_);
  if (std::ranges::min(records) >= kLeastCount) return;

  std::vector<double> pooled = records;
  const auto has_place = [&](const Member& member) {
    return pooled[sites.index[member.point]] >= kLeastCount;
  };
  const auto lacks_place = [&](const Cluster& cluster) {
    const auto has_enough = [](const Tally& tally) {
      return tally.is_rounded() ? tally.observed() >= kLeastCount : tally.size() >= kLeastCount;
    };
    return cluster.significant && std::ranges::none_of(cluster.members, has_place) &&
           std::ranges::any_of(tallies(cluster.members), has_enough);
  };
  const auto is_useful = [&] {
    double placed = 0;
    for (std::size_t s = 0; s < records.size(); ++s) {
      placed += pooled[s] >= kLeastCount ? records[s] : 0;
    }
    return placed >= kLeastPlacedShare * std::reduce(records.begin(), records.end()) &&
           std::ranges::none_of(result_.clusters, lacks_place);
  };
  Cells cells(sites, input_);
  while (!is_useful() && cells.grow()) {
    pooled = cells.pooled(records);
    cell_ = cells.side();
  }

  Input& moved = moved_.emplace(input_);
  if (is_pooled()) move_to_cells(cells, sites, moved);
  Labels& labels = moved.data.sites;
  const auto nameless = static_cast<std::int32_t>(labels.names.size());
  if (!labels.index.empty()) labels.names.emplace_back();
  if (!moved.outlines.empty()) moved.outlines.emplace_back();
  for (std::size_t p = 0; p < moved.data.size(); ++p) {
    private_.push_back(records[sites.index[p]] < kLeastCount);
    placed_.push_back(pooled[sites.index[p]] >= kLeastCount);
    if (private_.back() && !labels.index.empty()) labels.index[p] = nameless;
  }
}

void Disclosure::censor(Cluster& cluster) const {
  const std::vector<Tally> parts = tallies(cluster.members);
  const bool few = std::ranges::any_of(
      parts, [](const Tally& part) { return part.is_delicate() || part.is_withheld(); });
  // As with expected totals, an exact one could give a total of the data away.
  if (cluster.usual && rounds_any()) cluster.usual = to_digits(*cluster.usual, 2);
  if (!few && std::ranges::none_of(parts, &Tally::is_rounded)) return;
  cluster.shift = cluster.shift < 0 ? -HUGE_VAL : HUGE_VAL;
  cluster.shift_interval.reset();
  cluster.ratio_interval.reset();
  cluster.usual.reset();
  cluster.llr = few ? std::nan("") : to_digits(cluster.llr, 2);
  if (!few || !cluster.p_value) return;
  cluster.gumbel_p_value.reset();
  cluster.recurrence_interval.reset();
  constexpr std::array kBounds = {0.001, 0.01, 0.05, 0.1, 1.0};
  cluster.p_value = *std::ranges::lower_bound(kBounds, std::min(*cluster.p_value, 1.0));
}

bool Disclosure::places_any() const {
  return placed_.empty() || contains(placed_, true);
}

bool Disclosure::touches_private(std::span<const Member> members) const {
  return !private_.empty() &&
         std::ranges::any_of(members, [&](const Member& member) { return private_[member.point]; });
}

bool Disclosure::rounds_any() const {
  return std::ranges::any_of(streams_, &Sensitivity::rounded);
}

Sensitivity Disclosure::sensitivity(std::size_t stream, std::size_t point) const {
  Sensitivity one = streams_[stream];
  one.personal = !private_.empty() && private_[point] && !(input_.binned && one.counts);
  return one;
}

std::vector<Tally> Disclosure::tallies(std::span<const Member> members) const {
  std::vector<Tally> parts(streams_.size());
  for (const Member& member : members) {
    parts[member.stream].add({.observed = member.observed, .expected = member.expected},
                             sensitivity(member.stream, member.point));
  }
  return parts;
}

double Disclosure::departure(std::span<const Member> members, int sign) const {
  double sum = 0;
  for (std::size_t stream = 0; const Tally& part : tallies(members)) {
    const double parts = has_counts(stream++) ? 1 : static_cast<double>(part.size());
    const double excess = parts * (part.observed() - part.expected());
    if (!std::isnan(excess)) sum += sign == 0 ? std::abs(excess) : sign * excess;
  }
  return sum;
}

bool Disclosure::lists(const Cluster& cluster) const {
  return cluster.significant ||
         std::ranges::any_of(tallies(cluster.members), [](const Tally& part) {
           return part.size() > 0 && !part.is_withheld() && !part.is_slight();
         });
}

std::string Disclosure::notice() const {
  if (detail_ == ReportDetail::full) {
    return "This page holds the data themselves: small counts, and the position and value of "
           "single records. Forward it only to people who may see them.";
  }
  if (!hides_any()) return "";
  std::string text = "To protect individuals, this page is coarser than the scan.";
  if (is_pooled()) {
    text += fmt::format(" Places are merged into cells{}.",
                        input_.geographic() ? fmt::format(" of {}\u00a0km", number(cell_)) : "");
  }
  if (contains(placed_, false)) {
    text +=
        fmt::format(" Places with fewer than {} records in all are left off the map.", kLeastCount);
  }
  text +=
      rounds_any()
          ? fmt::format(" Counts below {0} are not shown, and enter totals only in steps of {0}.",
                        kLeastCount)
          : fmt::format(" Values are given only for {} records or more.", kLeastCount);
  return text + " The tables beside the page are whole, and ‹report_detail=full› shows everything.";
}

}  // namespace gpscan::report
