#include "core/io/satscan/case_table.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/io/refusal.hpp"
#include "core/io/selection.hpp"
#include "core/io/text/strings.hpp"

namespace gpscan {

void CaseLines::add(const SatscanRecords& record, Id site, double time,
                    std::size_t first_covariate) {
  const double count = record.number(1, "a number of cases");
  if (count < 0 || count != std::floor(count) || count > INT32_MAX) {
    record.fail("the number of cases must be whole and not negative, and below 2^31");
  }
  Id stratum = 0;
  if (count > 0) {
    const auto [entry, is_new] = strata.try_emplace(record.stratum(first_covariate), strata.size());
    if (is_new) first_lines.push_back(record.position());
    stratum = entry->second;
  }
  lines.push_back({site, stratum, time, count});
}

CaseTable::CaseTable(Input& input, std::vector<double> bounds, Study& study)
    : input_(input),
      study_(study),
      bounds_(std::move(bounds)),
      sites_(input.data.sites.names.size()) {}

std::int64_t CaseTable::point_of(const CaseLines::Line& line) const {
  if (input_.data.size() == sites_ && !input_.data.axes.back().is_time()) return line.site;
  if (line.time < bounds_.front() || line.time >= bounds_.back()) return -1;
  const auto period = std::ranges::upper_bound(bounds_, line.time) - bounds_.begin() - 1;
  return period * static_cast<std::int64_t>(sites_) + line.site;
}

std::vector<double> CaseTable::counts(const CaseLines& cases) const {
  std::vector<double> table(input_.data.size());
  for (const CaseLines::Line& line : cases.lines) {
    if (const auto point = point_of(line); point >= 0) table[point] += line.count;
  }
  return table;
}

std::vector<double> CaseTable::add_controls(const CaseLines& controls) {
  const std::vector<double>& cases = input_.data.streams[study_.exposures.size()].values;
  std::vector<double>& people = study_.exposures.emplace_back(counts(controls));
  std::vector<double> by_site(sites_);
  for (std::size_t point = 0; point < people.size(); ++point) {
    by_site[point % sites_] += people[point] += cases[point];
  }
  study_.has_controls = true;
  input_.report.note(
      "Controls come from {}, so the population at risk is the cases and the controls.",
      controls.file);
  return by_site;
}

std::vector<double> CaseTable::add_population(const CaseLines& cases, const Censuses& censuses,
                                              const std::string& file, bool standardized) {
  std::vector<double> by_stratum;
  if (standardized) {
    std::vector<Id> strata(cases.strata.size());
    for (const auto& [covariates, stratum] : cases.strata) {
      strata[stratum] = censuses.stratum(covariates);
      if (strata[stratum] >= 0) continue;
      throw refusal(
          "{}, {}: no line of {} has the covariates {}; correct them, or add their population",
          cases.file, cases.first_lines[stratum], file, in_quotes(covariates));
    }
    by_stratum.resize(censuses.strata());
    for (const CaseLines::Line& line : cases.lines) {
      if (line.count > 0 && point_of(line) >= 0) by_stratum[strata[line.stratum]] += line.count;
    }
  }
  const Dataset& data = input_.data;
  const std::vector<double>& counted = data.streams[study_.exposures.size()].values;
  const auto& exposure = study_.exposures.emplace_back(censuses.exposures(bounds_, by_stratum));
  for (std::size_t point = 0; point < exposure.size(); ++point) {
    if (exposure[point] > 0 || counted[point] == 0) continue;
    throw refusal("{} gives {} no population, but it has cases; add a line for it", file,
                  in_quotes(data.sites.names[point % sites_]));
  }
  input_.report.note("Populations come from {}{}.", file,
                     standardized && censuses.strata() > 1 ? ", adjusted for its covariates" : "");
  return censuses.populations(bounds_.front(), bounds_.back());
}

void CaseTable::add_strata(Id stream, const CaseLines& cases) {
  for (const CaseLines::Line& line : cases.lines) {
    const auto point = static_cast<Id>(point_of(line));
    if (point < 0 || line.count == 0) continue;
    study_.strata.push_back({stream, point, line.stratum, static_cast<Id>(line.count)});
  }
}

void CaseTable::finish(Null null) {
  if (study_.exposures.empty()) return;
  Dataset& data = input_.data;
  std::int64_t empty = 0;
  data.exposure.assign(data.size(), 0);
  for (std::size_t s = 0; s < study_.exposures.size(); ++s) {
    for (std::size_t point = 0; point < data.size(); ++point) {
      data.exposure[point] += study_.exposures[s][point];
      if (study_.exposures[s][point] > 0) continue;
      ++empty;
      if (null == Null::learned) data.streams[s].values[point] = kNoValue;
    }
  }
  std::ranges::replace(data.exposure, 0.0, 1.0);
  if (empty == 0 && study_.exposures.size() == 1) study_.exposures.clear();
  if (empty == 0 || null != Null::learned) return;
  input_.report.warn("{} places and periods have no population, and are gaps.", empty);
}

}  // namespace gpscan
