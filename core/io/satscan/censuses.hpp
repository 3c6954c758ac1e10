#pragma once

#include <functional>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "core/io/satscan/dates.hpp"
#include "core/io/satscan/sites.hpp"

namespace gpscan {

/// A population file: the people of each site and stratum at each census. Between two censuses a
/// population changes linearly, and before the first and after the last it is constant. A site or
/// stratum with no line at some census has nobody then.
class Censuses {
 public:
  /// Reads a census's date, unless that is "unspecified"; nothing if it is no date.
  using DateReader = std::function<std::optional<SatscanDate>(std::string_view)>;

  /// Lines of sites that are not in the study are errors if `strict`. Throws InputError.
  Censuses(const SatscanFile& file, const SiteNumbers& sites, bool strict,
           const DateReader& date_of, double study_start);

  /// From the first census to the day after the last.
  [[nodiscard]] std::vector<double> span() const;

  /// -1 if no line has these covariates.
  [[nodiscard]] Id stratum(const std::string& covariates) const;
  [[nodiscard]] std::size_t strata() const { return strata_.size(); }

  /// The people of each site, averaged over a time.
  [[nodiscard]] std::vector<double> populations(double start, double after) const;

  /// As [period][site], the person-time in periods of average length. Given each stratum's `cases`
  /// in the whole study it is indirectly standardized, with the same total.
  [[nodiscard]] std::vector<double> exposures(const std::vector<double>& bounds,
                                              const std::vector<double>& cases) const;

 private:
  struct Line {
    Id site;
    Id stratum;
    Id census;
    double people;
  };

  /// The weight of each census in the integral of a population over a time.
  [[nodiscard]] std::map<Id, double> weights(double start, double after) const;

  std::size_t sites_;
  std::vector<Line> lines_;
  std::map<std::string, Id> strata_;
  std::vector<std::pair<double, Id>> knots_;  ///< Times and their censuses, ascending.
  Id censuses_ = 0;
};

}  // namespace gpscan
