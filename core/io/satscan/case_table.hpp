#pragma once

#include <map>
#include <string>
#include <vector>

#include "core/io/input.hpp"
#include "core/io/satscan/censuses.hpp"
#include "gpscan/options.hpp"

/// Cases, controls and populations on a full table of periods and sites, in that order.
namespace gpscan {

/// The lines of a case or control file that lie in the study.
struct CaseLines {
  struct Line {
    Id site;
    Id stratum;
    double time;
    double count;
  };

  /// Takes a record's count, and its covariates from `first_covariate` on. Throws InputError.
  void add(const SatscanRecords& record, Id site, double time, std::size_t first_covariate);

  std::string file;
  std::vector<Line> lines = {};
  std::map<std::string, Id> strata = {};
  std::vector<std::string> first_lines = {};  ///< Where each stratum is first met.
};

class CaseTable {
 public:
  /// `input` has the points and their sites. Each stream must get its cases, and then perhaps its
  /// controls or population. Lines outside `bounds` are passed over.
  CaseTable(Input& input, std::vector<double> bounds, Study& study);

  [[nodiscard]] std::vector<double> counts(const CaseLines& cases) const;

  /// Each returns the people of each site.
  std::vector<double> add_controls(const CaseLines& controls);
  std::vector<double> add_population(const CaseLines& cases, const Censuses& censuses,
                                     const std::string& file, bool standardized);
  /// Keeps the covariates of the cases, within which a permutation scan permutes.
  void add_strata(Id stream, const CaseLines& cases);

  /// Sets the data's exposure. Under the learned null, a cell with nobody in it is a gap.
  void finish(Null null);

 private:
  /// -1 outside the periods.
  [[nodiscard]] std::int64_t point_of(const CaseLines::Line& line) const;

  Input& input_;
  Study& study_;
  std::vector<double> bounds_;
  std::size_t sites_;
};

}  // namespace gpscan
