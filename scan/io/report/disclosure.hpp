#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "core/io/input.hpp"
#include "gpscan/results.hpp"
#include "scan/io/report/detail.hpp"
#include "scan/io/report/tally.hpp"

namespace gpscan::report {

/// A scan as a report may show it. With safe detail, a place is shown only if kLeastCount records
/// stand behind it. If most records have no such place, as with patients' homes, all move to the
/// centres of square cells that are large enough. The few that are left have no place at all.
class Disclosure {
 public:
  Disclosure(const Input& input, const ScanResult& result, ReportDetail detail);

  /// With places moved to their cells, and without the names of private sites.
  [[nodiscard]] const Input& input() const { return moved_ ? *moved_ : input_; }
  /// A cluster whose score would give a small count or one person's value away has NaN for that
  /// score, and a round upper bound for its p-value. Any with such values has a shift of ±infinity,
  /// and no intervals or usual total. Where anything is hidden, no stream has coefficients.
  [[nodiscard]] const ScanResult& result() const { return censored_ ? *censored_ : result_; }

  [[nodiscard]] bool is_placed(std::size_t point) const {
    return placed_.empty() || placed_[point];
  }
  [[nodiscard]] bool places_any() const;
  /// Whether some are at sites with too few records. The number of such sites, or of their
  /// observations, may be that of the cases.
  [[nodiscard]] bool touches_private(std::span<const Member> members) const;
  [[nodiscard]] bool is_pooled() const { return cell_ > 0; }
  [[nodiscard]] bool has_counts(std::size_t stream) const { return streams_[stream].counts; }
  [[nodiscard]] bool is_rounded(std::size_t stream) const { return streams_[stream].rounded; }
  [[nodiscard]] bool rounds_any() const;
  [[nodiscard]] bool hides_any() const { return rounds_any() || !private_.empty(); }
  /// Whether what a reader says of the rows may be about individuals.
  [[nodiscard]] bool redacts() const {
    return hides_any() || (detail_ == ReportDetail::safe && input_.binned);
  }
  [[nodiscard]] Sensitivity sensitivity(std::size_t stream, std::size_t point) const;

  /// For each stream; empty for those that have no member.
  [[nodiscard]] std::vector<Tally> tallies(std::span<const Member> members) const;
  /// How far the members are from what is expected, by the numbers that may be shown. With a `sign`
  /// of 1 or -1, it is how far in that direction, and negative for the other.
  [[nodiscard]] double departure(std::span<const Member> members, int sign = 0) const;
  /// False for a cluster that is not significant, and would only point at a few people.
  [[nodiscard]] bool lists(const Cluster& cluster) const;

  /// What the page holds, and what it hides, for its reader.
  [[nodiscard]] std::string notice() const;

 private:
  void hide_private_sites();
  void censor(Cluster& cluster) const;

  const Input& input_;
  const ScanResult& result_;
  ReportDetail detail_;
  std::vector<Sensitivity> streams_;
  std::vector<bool> private_;  ///< For each point, or empty.
  std::vector<bool> placed_;
  double cell_ = 0;  ///< The side of the cells that places are moved to.
  std::optional<Input> moved_;
  std::optional<ScanResult> censored_;
};

}  // namespace gpscan::report
