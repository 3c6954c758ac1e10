#pragma once

#include <cstddef>
#include <span>
#include <string>
#include <vector>

#include "scan/io/report/disclosure.hpp"

namespace gpscan::report {

using Members = std::span<const Member>;

/// What some observations of one stream come to: a total of counts, or a mean of measurements.
struct Amount {
  std::size_t stream = 0;
  std::size_t size = 0;
  double observed = 0;
  double expected = 0;   ///< Both are NaN if they are withheld.
  bool rounded = false;  ///< Whether `observed` may be a little too low.

  [[nodiscard]] bool is_slight() const { return is_few() && expected == 0; }
  [[nodiscard]] bool is_few() const { return rounded && observed < kLeastCount; }
};

/// The first axis of a kind, or -1.
int axis_of(const Dataset& data, AxisKind kind);

/// Says where, when and how much, in the terms of the input. All that it returns is plain text.
class Narrator {
 public:
  /// Full detail is for the analyst's own terminal.
  Narrator(const Input& input, const ScanResult& result, ReportDetail detail = ReportDetail::full);
  Narrator(const Narrator&) = delete;
  Narrator& operator=(const Narrator&) = delete;

  [[nodiscard]] const Disclosure& disclosure() const { return disclosure_; }
  [[nodiscard]] const Input& input() const { return input_; }
  [[nodiscard]] const ScanResult& result() const { return disclosure_.result(); }
  [[nodiscard]] int time_axis() const { return time_axis_; }
  [[nodiscard]] bool has_counts(std::size_t stream) const { return disclosure_.has_counts(stream); }

  /// Those whose place may be shown.
  [[nodiscard]] std::vector<Member> placed(Members members) const;
  /// Those members, by site. Sites that depart most in the direction of the whole come first.
  [[nodiscard]] std::vector<std::vector<Member>> by_site(Members members) const;
  /// The distinct names of the members' sites, in the same order.
  [[nodiscard]] std::vector<std::string> site_names(Members members, bool labelled = true) const;
  /// The site's label if it has one and that is wanted, else its name; empty if it has neither.
  [[nodiscard]] std::string site_name(std::size_t point, bool labelled = true) const;
  /// The coordinates other than time.
  [[nodiscard]] std::string position(std::size_t point) const;

  /// A few names, or else the position: "in Roxbury and Fenway". Empty for a single series.
  [[nodiscard]] std::string where(Members members) const;
  /// "6 cells around 42.281° N, 71.150° W". Empty for a single series.
  [[nodiscard]] std::string footprint(Members members) const;

  /// A coordinate: a date, to the precision of the periods, or a number.
  [[nodiscard]] std::string coordinate(int axis, double value) const;
  /// The first and the last time among the members.
  [[nodiscard]] std::pair<double, double> time_span(Members members) const;
  /// "2016-01-25 to 2016-02-01". Empty without an axis of time, as is `when`.
  [[nodiscard]] std::string dates(Members members) const;
  /// "in the weeks of 2016-01-25 to 2016-02-01"
  [[nodiscard]] std::string when(Members members) const;
  /// "day", "week", "month", "year" or "period".
  [[nodiscard]] std::string period_name() const;

  /// For each stream among the members.
  [[nodiscard]] std::vector<Amount> amounts(Members members) const;
  /// The two numbers of an amount, with the digits that it takes to tell them apart.
  [[nodiscard]] std::pair<std::string, std::string> figures(const Amount& amount) const;
  /// "87 observed against 2.9 expected (30 times as many)"
  [[nodiscard]] std::string comparison(const Amount& amount) const;
  /// "ratio 30 (95% interval 21 to 43)", or the shift likewise; then the usual level, where it is
  /// not the expected one. Empty for a cluster without intervals.
  [[nodiscard]] std::string estimate(const Cluster& cluster) const;

 private:
  [[nodiscard]] std::string ranges(Members members) const;

  Disclosure disclosure_;
  const Input& input_;
  int time_axis_ = -1;
  bool with_clock_ = false;
  std::vector<int> space_axes_;  ///< Those along which points differ.
};

}  // namespace gpscan::report
