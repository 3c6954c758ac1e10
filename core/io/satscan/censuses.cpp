#include "core/io/satscan/censuses.hpp"

#include <algorithm>

#include "core/io/limits.hpp"
#include "core/io/lists.hpp"
#include "core/io/refusal.hpp"
#include "core/io/text/strings.hpp"

namespace gpscan {

Censuses::Censuses(const SatscanFile& file, const SiteNumbers& sites, bool strict,
                   const DateReader& date_of, double study_start)
    : sites_(sites.size()) {
  std::map<double, Id> by_day;
  std::vector<bool> lasts_a_day;
  for (SatscanRecords record(file); record.next();) {
    const double people = record.number(2, "a population");
    if (people < 0) record.fail("the population is negative");
    const std::string_view text = field_of(record, 1);
    const auto date =
        same_letters(text, "unspecified") ? SatscanDate{study_start, study_start} : date_of(text);
    if (!date) record.fail("{} is not a date like 1990 or 1990/7/1", in_quotes(text));
    const auto [census, is_new] = by_day.try_emplace(date->census_day(), censuses_);
    if (is_new) {
      ++censuses_;
      lasts_a_day.push_back(false);
    }
    if (date->precision == TimeUnit::day) lasts_a_day[census->second] = true;
    const Id stratum = strata_.try_emplace(record.stratum(3), strata_.size()).first->second;
    const Id site = strict ? sites.at(record, 0) : sites.find(record.fields()[0]);
    if (site >= 0) lines_.push_back({site, stratum, census->second, people});
  }
  if (lines_.empty()) throw refusal("{} has none of the sites", file.name());
  check_cells(static_cast<double>(sites_) * censuses_, sizeof(double),
              file.name() + ": its sites and censuses", "give the sites the same dates");
  for (const auto& [day, census] : by_day) {
    knots_.emplace_back(day, census);
    if (lasts_a_day[census]) knots_.emplace_back(day + 1, census);
  }
}

std::vector<double> Censuses::span() const {
  return {knots_.front().first, knots_.back().first + 1};
}

Id Censuses::stratum(const std::string& covariates) const {
  const auto found = strata_.find(covariates);
  return found == strata_.end() ? -1 : found->second;
}

std::map<Id, double> Censuses::weights(double start, double after) const {
  std::map<Id, double> found;
  if (start < knots_.front().first) {
    found[knots_.front().second] += std::min(after, knots_.front().first) - start;
  }
  if (after > knots_.back().first) {
    found[knots_.back().second] += after - std::max(start, knots_.back().first);
  }
  auto next = std::ranges::upper_bound(knots_, start, {}, &std::pair<double, Id>::first);
  for (next = std::max(next, knots_.begin() + 1); next < knots_.end(); ++next) {
    const auto& [time, census] = *(next - 1);
    if (time >= after) break;
    const double from = std::max(start, time);
    const double to = std::min(after, next->first);
    if (to <= from) continue;
    const double later = ((from + to) / 2 - time) / (next->first - time);
    found[census] += (to - from) * (1 - later);
    found[next->second] += (to - from) * later;
  }
  return found;
}

std::vector<double> Censuses::populations(double start, double after) const {
  std::map<Id, double> days = weights(start, after);
  std::vector<double> people(sites_);
  for (const Line& line : lines_)
    people[line.site] += line.people * days[line.census] / (after - start);
  return people;
}

std::vector<double> Censuses::exposures(const std::vector<double>& bounds,
                                        const std::vector<double>& cases) const {
  std::vector<double> rates(strata_.size(), 1);
  if (const double all_cases = sum_of(cases); all_cases > 0 && rates.size() > 1) {
    std::map<Id, double> days = weights(bounds.front(), bounds.back());
    std::vector<double> lived(strata_.size());
    for (const Line& line : lines_) lived[line.stratum] += line.people * days[line.census];
    const double all_lived = sum_of(lived);
    for (std::size_t s = 0; s < rates.size(); ++s) {
      rates[s] = lived[s] > 0 ? cases[s] * all_lived / (lived[s] * all_cases) : 0;
    }
  }
  std::vector<double> weighted(censuses_ * sites_);
  for (const Line& line : lines_) {
    weighted[line.census * sites_ + line.site] += line.people * rates[line.stratum];
  }
  const std::size_t periods = bounds.size() - 1;
  const double usual_length = (bounds.back() - bounds.front()) / static_cast<double>(periods);
  std::vector<double> exposure(periods * sites_);
  for (std::size_t t = 0; t < periods; ++t) {
    for (const auto& [census, days] : weights(bounds[t], bounds[t + 1])) {
      for (std::size_t site = 0; site < sites_; ++site) {
        exposure[t * sites_ + site] += days / usual_length * weighted[census * sites_ + site];
      }
    }
  }
  return exposure;
}

}  // namespace gpscan
