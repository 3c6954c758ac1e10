#include "core/io/rows/counts.hpp"

#include <algorithm>

#include "core/io/rows/assemble.hpp"
#include "core/io/text/dates.hpp"
#include "core/io/text/strings.hpp"
#include "core/io/usual_names.hpp"

namespace gpscan {
namespace {

/// Whole degrees of temperature are negative now and then too. So a column has the benefit of the
/// doubt only if its name or its population says that it holds counts.
bool are_corrections(const CountSurvey& survey, std::string_view name, bool exposed) {
  constexpr double kShareOfKnownCounts = 0.15;
  constexpr double kShareOfOthers = 0.02;
  if (is_gap_mark(survey.lowest) || (!exposed && suggests(name, Hint::signed_measure)))
    return false;
  const double most = exposed || suggests(name, Hint::count) ? kShareOfKnownCounts : kShareOfOthers;
  return static_cast<double>(survey.negatives) <= most * static_cast<double>(survey.values);
}

}  // namespace

std::vector<CountSurvey> judge_counts(Rows& rows, bool exposed, bool steps) {
  RowLayout& layout = rows.layout;
  std::vector<CountSurvey> surveys(layout.values.size());
  rows.for_each([&](Row row) {
    for (std::size_t v = 0; v < surveys.size(); ++v) surveys[v].add(row[layout.first_value + v]);
  });
  // Beside whole counts, which explain the population, fractions are more likely a measurement.
  const bool any_whole = std::ranges::any_of(surveys, &CountSurvey::whole);
  for (std::size_t v = 0; v < surveys.size(); ++v) {
    CountSurvey& survey = surveys[v];
    const bool shared_out = exposed && (!any_whole || suggests(layout.values[v].name, Hint::count));
    survey.counts = (survey.whole || shared_out) &&
                    (survey.negatives == 0 || (steps && 4 * survey.negatives < survey.values) ||
                     are_corrections(survey, layout.values[v].name, exposed));
    layout.values[v].counts = survey.counts && (!survey.whole || survey.negatives > 0);
  }
  return surveys;
}

void report_odd_counts(const Rows& rows, const std::vector<CountSurvey>& surveys,
                       InputReport& report) {
  for (std::size_t v = 0; v < surveys.size(); ++v) {
    const CountSurvey& survey = surveys[v];
    if (!survey.counts) continue;
    const std::string name = in_quotes(rows.layout.values[v].name);
    if (!survey.whole) {
      report.note("{} has fractions and a population, so it is scanned as counts, unrounded.",
                  name);
    }
    if (survey.negatives == 0) continue;
    report.warn(
        "{} is negative in {} of its {} values, down to {}. They are taken for corrections of "
        "earlier counts, and kept. If they mark gaps, list them in ‹missing›; if the values are "
        "not counts, add ‹family=measurements›.",
        name, survey.negatives, survey.values, survey.lowest);
  }
}

void judge_omitted_zeros(Rows& rows, const ReadOptions& options, InputReport& report) {
  constexpr double kNearlyFull = 0.95;
  RowLayout& layout = rows.layout;
  if (layout.time < 0 || layout.site < 0 || layout.exposure >= 0 || layout.block >= 0 ||
      !layout.covariate_names.empty())
    return;
  KeyIndex times(1);
  rows.for_each([&](Row row) { times.insert(row.subspan(layout.time, 1)); });
  const double full = static_cast<double>(times.size()) * static_cast<double>(rows.sites.size()) *
                      static_cast<double>(std::max<std::size_t>(1, rows.streams.size()));
  if (static_cast<double>(rows.size() + rows.without_value) >= kNearlyFull * full) {
    layout.lists_gaps = layout.lists_gaps || rows.without_value > 0;
    return;
  }
  if ((layout.stratum < 0 && options.places.empty()) || rows.without_value > 0) {
    if (wants_bins(layout, options)) return;
    report.warn(
        "The table has ones but no zeros, and many sites and times have no row. Those are gaps; if "
        "they are zeros, add ‹period›.");
    return;
  }
  layout.counts_of_events = true;
  report.note("The table lists no zeros, so a place and period with no row counts as zero.");
  bool weekly = layout.dated && times.size() > 2;
  for (int id = 0; id < times.size(); ++id)
    weekly = weekly && std::fmod(times.key(id)[0] - times.key(0)[0], 7 * kSecondsPerDay) == 0;
  if (weekly) layout.week_start = times.sorted_values().front();
}

}  // namespace gpscan
