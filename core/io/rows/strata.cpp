#include "core/io/rows/strata.hpp"

#include <algorithm>
#include <utility>

#include "core/io/lists.hpp"
#include "core/io/refusal.hpp"
#include "core/io/rows/series.hpp"

namespace gpscan {
namespace {

double cases_in(const double* row, const RowLayout& layout) {
  double cases = layout.events() ? 1 : 0;
  for (std::size_t v = 0; v < layout.values.size(); ++v) {
    if (const double x = row[layout.first_value + v]; !std::isnan(x)) cases += x;
  }
  return cases;
}

class StrataCombiner {
 public:
  StrataCombiner(Rows& rows, const std::vector<bool>& summed)
      : rows_(rows),
        layout_(rows.layout),
        summed_(summed),
        list_(rows, SeriesList::Strata::together),
        people_(rows.strata.size()) {}

  void run(InputReport& report) {
    if (layout_.exposure >= 0) weigh_strata();
    rows_.clear();
    for_each_point([&](SeriesList::Run run) { combine(run); });
    leave_out(report, "in a sum over strata that lacks a value", lacking_);
    leave_out(report, "only strata without a case live there", unexposed_);
    if (rows_.size() == 0) {
      throw refusal("{}: no sum over ‹strata› is whole ({})", rows_.source(), reasons_text(report));
    }
    report.note("The rows of {} strata are {} for each place and time{}.", people_.size(),
                summed_.front() ? "summed" : "averaged",
                layout_.exposure < 0 ? "" : ", and the population is standardized over them");
    if (incomplete_ == 0 || (!has_zero_ && layout_.exposure < 0)) return;
    report.warn("{} places and times lack some of the {} strata. {}", incomplete_, people_.size(),
                layout_.exposure < 0 ? "They are combined from the rows that they have."
                : has_zero_          ? "Those strata add neither cases nor people there."
                            : "Their people are not counted there, so if those strata had no "
                              "cases, add rows of zeros, or give the populations in ‹places›.");
  }

 private:
  template <class Visit>
  void for_each_point(Visit visit) const {
    for (std::size_t s = 0; s < list_.size(); ++s) list_.for_each_time(list_[s], visit);
  }

  [[nodiscard]] std::size_t stratum_of(const double* row) const {
    return static_cast<std::size_t>(row[layout_.stratum]);
  }

  /// Rows that are split beyond their strata, as by cause, repeat the population of their stratum.
  /// If some do not, as when sex splits them, each row has people of its own.
  void judge_further_splits() {
    for_each_point([&](SeriesList::Run run) {
      for (const double* row : run) {
        const double other = std::exchange(people_[stratum_of(row)], row[layout_.exposure]);
        own_people_ = own_people_ || (other > 0 && other != row[layout_.exposure]);
      }
      for (const double* row : run) people_[stratum_of(row)] = 0;
    });
  }

  /// Calls visit(stratum, population) once for each stratum of a point.
  template <class Visit>
  void for_each_stratum(SeriesList::Run run, Visit visit) {
    for (const double* row : run) {
      double& people = people_[stratum_of(row)];
      people = layout_.exposure < 0 ? 1 : row[layout_.exposure] + (own_people_ ? people : 0);
    }
    for (const double* row : run) {
      double& people = people_[stratum_of(row)];
      if (people > 0) visit(stratum_of(row), people);
      people = 0;
    }
  }

  void weigh_strata() {
    judge_further_splits();
    std::vector<double> cases(people_.size());
    std::vector<double> people(people_.size());
    for_each_point([&](SeriesList::Run run) {
      for (const double* row : run) cases[stratum_of(row)] += cases_in(row, layout_);
      for_each_stratum(run, [&](std::size_t stratum, double count) { people[stratum] += count; });
    });
    weights_ = stratum_weights(cases, people);
  }

  /// NaN if a sum lacks a value, or a mean has none.
  [[nodiscard]] static double total(SeriesList::Run run, int offset, bool summed) {
    double sum = 0;
    double present = 0;
    for (const double* row : run) {
      if (!summed && std::isnan(row[offset])) continue;
      sum += row[offset];
      ++present;
    }
    return summed ? sum : present > 0 ? sum / present : kNoValue;
  }

  void combine(SeriesList::Run run) {
    row_.assign(run.front(), run.front() + layout_.width);
    bool known = false;
    for (int v = 0; v < std::ssize(summed_); ++v) {
      const int offset = layout_.first_value + v;
      row_[offset] = total(run, offset, summed_[v]);
      known = known || !std::isnan(row_[offset]);
      for (const double* row : run) has_zero_ = has_zero_ || row[offset] == 0;
    }
    for (int c = 0; c < std::ssize(layout_.covariate_names); ++c)
      row_[layout_.first_covariate + c] = total(run, layout_.first_covariate + c, false);
    double exposure = 0;
    std::size_t strata = 0;
    for_each_stratum(run, [&](std::size_t stratum, double people) {
      exposure += weights_.empty() ? people : weights_[stratum] * people;
      ++strata;
    });
    if (!known) return void(lacking_ += std::ssize(run));
    if (!(exposure > 0)) return void(unexposed_ += std::ssize(run));
    if (layout_.exposure >= 0) row_[layout_.exposure] = exposure;
    incomplete_ += strata < people_.size() ? 1 : 0;
    rows_.add(row_);
  }

  Rows& rows_;
  const RowLayout& layout_;
  const std::vector<bool>& summed_;
  const SeriesList list_;
  std::vector<double> people_;  ///< For each stratum; all zeros between points.
  std::vector<double> weights_;
  std::vector<double> row_;
  bool own_people_ = false;
  bool has_zero_ = false;
  std::int64_t lacking_ = 0;
  std::int64_t unexposed_ = 0;
  std::int64_t incomplete_ = 0;
};

}  // namespace

std::vector<double> cases_by_stratum(const Rows& rows) {
  // Extended precision keeps the order of fractional cases out of the result.
  std::vector<long double> cases(rows.strata.size());
  rows.for_each([&](Row row) {
    cases[static_cast<std::size_t>(row[rows.layout.stratum])] += cases_in(row.data(), rows.layout);
  });
  return {cases.begin(), cases.end()};
}

std::vector<double> stratum_weights(const std::vector<double>& cases,
                                    const std::vector<double>& people) {
  double all_cases = 0;
  for (std::size_t s = 0; s < cases.size(); ++s)
    all_cases += people[s] > 0 ? std::max(0.0, cases[s]) : 0;
  const double all_people = sum_of(people);
  std::vector<double> weights(cases.size(), 1);
  for (std::size_t s = 0; s < cases.size() && all_cases > 0; ++s)
    weights[s] = people[s] > 0 ? std::max(0.0, cases[s]) / all_cases * (all_people / people[s]) : 0;
  return weights;
}

void combine_strata(Rows& rows, const std::vector<bool>& summed, InputReport& report) {
  StrataCombiner(rows, summed).run(report);
}

}  // namespace gpscan
