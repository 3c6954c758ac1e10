#pragma once

#include "core/io/rows/rows.hpp"
#include "core/io/rows/survey.hpp"

namespace gpscan {

/// What a column of values holds.
struct CountSurvey : ValueSurvey {
  bool counts = false;  ///< Whether they are counts, perhaps shared out or corrected.

  /// Whether a place and period with no case seems to have no row.
  [[nodiscard]] bool omits_zeros() const { return counts && has_one && !has_zero && gaps == 0; }
};

/// Surveys each column of values, and marks in the layout those that are counts despite fractions
/// or negative corrections. `exposed` says that they have a population, `steps` that they are the
/// steps of running totals.
std::vector<CountSurvey> judge_counts(Rows& rows, bool exposed, bool steps);

/// Says which counts are fractional or negative.
void report_odd_counts(const Rows& rows, const std::vector<CountSurvey>& surveys,
                       InputReport& report);

/// For counts that omit their zeros, if many places and times have no row. Those become zeros where
/// the rows were joined or combined. In a plain table, or one that has gaps of its own, they stay
/// gaps, with a warning.
void judge_omitted_zeros(Rows& rows, const ReadOptions& options, InputReport& report);

}  // namespace gpscan
