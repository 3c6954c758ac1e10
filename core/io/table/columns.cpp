#include "core/io/table/columns.hpp"

#include <fmt/ranges.h>

#include <algorithm>

#include "core/io/lists.hpp"
#include "core/io/refusal.hpp"
#include "core/io/selection.hpp"
#include "core/io/table/places/place_column.hpp"
#include "core/io/table/time_column.hpp"
#include "core/io/text/strings.hpp"
#include "core/io/usual_names.hpp"

namespace gpscan {
namespace {

int named_column(const Table& table, const std::string& name, const char* flag) {
  return name.empty() ? -1 : table.column(name, flag);
}

/// Calls visit(column, role) for each column that has one.
template <class Visit>
void for_each_role(const Columns& columns, Visit visit) {
  const auto all = [&](const std::vector<int>& at, const char* role) {
    for (const int column : at) {
      if (column >= 0) visit(column, role);
    }
  };
  all(columns.values, "value");
  all(columns.time, "time");
  if (columns.geographic) {
    all({columns.places[0]}, "latitude");
    all({columns.places[1]}, "longitude");
  } else {
    all(columns.places, "coordinate");
  }
  all({columns.point}, "point");
  all(columns.site, "site");
  all({columns.exposure}, "population");
  all(columns.covariates, "covariate");
  all(columns.strata, "stratum");
  all({columns.stream}, "stream");
  all({columns.block}, "block");
  all({columns.id}, "id");
  all({columns.reported}, "reported");
}

/// The first few fields with a digit, as `Table::sample` gives them, without a pass over the rows.
std::vector<std::string> early_sample(const Table& table, int column) {
  constexpr std::size_t kFields = 20;
  std::vector<std::string> sample;
  for (const std::string_view field : table.first_fields(column)) {
    if (sample.size() < kFields && has_digit(field)) sample.emplace_back(field);
  }
  return sample;
}

/// The free columns for which holds(sample, name).
template <class Holds>
std::vector<int> columns_where(const Table& table, const std::vector<std::string>& names,
                               Holds holds) {
  return those_of(named_positions(names),
                  [&](int c) { return holds(early_sample(table, c), names[c]); });
}

bool holds_dates(std::vector<std::string> sample, const std::string& name) {
  // Only a telling name makes bare digits a date rather than an identifier.
  for (std::string& field : sample) {
    if (is_digits(field) && fitness(name, Role::time) == 0) field = "0";
  }
  return are_dates(sample, name, false);
}

std::vector<int> time_in_dates(const Table& table, const std::vector<std::string>& names,
                               std::vector<int> dates) {
  const auto usual = [&](int c) { return fitness(names[c], Role::time) == 2; };
  auto exact = columns_called(names, {"date"});
  if (std::ranges::any_of(dates, usual)) std::erase_if(dates, [&](int c) { return !usual(c); });
  if (!exact.empty() && contains(dates, exact[0])) {
    auto both = columns_called(names, {"date", "time"});
    const auto clocks = both.empty() ? std::vector<std::string>() : table.sample(both[1]);
    if (!clocks.empty() && clocks.front().find(':') <= 2) return both;
    if (dates.size() > 1 && both.empty() && columns_called(names, {"datetime"}).empty() &&
        columns_called(names, {"timestamp"}).empty()) {
      return exact;
    }
  }
  return {only_candidate(table, dates, "‹time›")};
}

bool names_only_weeks(std::string_view name) {
  return std::ranges::all_of(words_of(name), [](const std::string& word) {
    return suggests(word, Hint::week) ||
           is_one_of(word, {"mmwr", "epi", "iso", "cdc", "no", "nr", "num", "number"});
  });
}

std::vector<int> year_and_week(const Table& table, const std::vector<std::string>& names) {
  std::vector<int> joined = columns_where(table, names, [](const auto& sample, const auto& name) {
    return suggests(name, Hint::week) && are_year_weeks(sample);
  });
  if (joined.size() == 1) return joined;
  std::vector<int> weeks = columns_where(table, names, [](const auto& sample, const auto& name) {
    return suggests(name, Hint::week) && are_week_numbers(sample);
  });
  // Small counts stand beside the week, under names like "Previous 52 week max".
  if (weeks.size() > 1) std::erase_if(weeks, [&](int c) { return !names_only_weeks(names[c]); });
  const std::vector<int> years =
      columns_where(table, names, [](const auto& sample, const auto& name) {
        return names_years(name) && are_year_numbers(sample);
      });
  if (weeks.size() != 1 || years.size() != 1 || weeks == years) return {};
  return {years.front(), weeks.front()};
}

/// A year and a month, and then any day and hour.
std::vector<int> calendar_parts(const std::vector<std::string>& names) {
  std::vector<int> parts;
  const auto add = [&](std::initializer_list<std::string_view> spellings) {
    return std::ranges::any_of(spellings, [&](std::string_view spelling) {
      const std::vector<int> found = columns_called(names, {spelling});
      extend(parts, found);
      return !found.empty();
    });
  };
  if (!add({"year", "yr", "jahr", "año", "ano", "année", "annee"}) ||
      !add({"month", "mon", "mo", "monat", "mes", "mês", "mois"}))
    return {};
  if (add({"day of month", "day", "date", "dy", "tag", "día", "dia", "jour"})) add({"hour", "hr"});
  return parts;
}

std::vector<int> recognize_time(const Table& table, const Columns& columns, bool dates_only) {
  const std::vector<std::string> names = free_names(table, columns);
  std::vector<int> dates = columns_where(table, names, holds_dates);
  if (dates.empty()) {
    dates = columns_where(table, names, [](const auto& sample, const auto& name) {
      return suggests(name, Hint::time) && !epoch_units(sample).empty();
    });
  }
  if (!dates.empty()) return time_in_dates(table, names, dates);
  std::vector<int> calendar = calendar_parts(names);
  if (calendar.size() > 2) return calendar;
  for (const auto& parts :
       {year_and_week(table, names), calendar, columns_called(names, {"year", "quarter"})}) {
    if (!parts.empty()) return parts;
  }
  const std::vector<int> numbers = fittest(names, Role::time);
  if (dates_only || numbers.empty() || fitness(names[numbers.front()], Role::time) < 2) return {};
  return {only_candidate(table, numbers, "‹time›")};
}

/// Areas are drawn by the names of their sites, so theirs are looked for further.
std::vector<int> recognize_site(const Table& table, const Columns& columns,
                                const std::string& label) {
  std::vector<std::string> names = free_names(table, columns);
  for (const int column : named_parts(table, label, "‹site_label›")) names[column].clear();
  std::vector<int> sites = fittest(names, Role::site);
  if (sites.size() == 1) return sites;
  if (!has_areas(table, columns)) return {};
  for (const char* name : {"geoid", "fips", "name"}) {
    if (sites = columns_called(names, {name}); !sites.empty()) break;
  }
  return sites;
}

void check_parts(const Table& table, const ReadOptions& options, const Columns& columns) {
  const auto need = [&](bool met, std::string_view what, std::string_view flags) {
    if (met) return;
    throw refusal("{} has no column with a usual name for {}; name it with {}. Its header has {}",
                  table.name(), what, flags, quoted_list(table.header()));
  };
  const bool placed = columns.placed() || !options.places.empty();
  need(placed || !columns.time.empty(), "a place or a time",
       "‹lat› and ‹lon›, ‹coords› or ‹time›, or give a file of the sites with ‹places›");
  need(placed || (options.cell.empty() && columns.site.empty()), "a place",
       "‹lat› and ‹lon›, ‹coords› or ‹point›, or give a file of the sites with ‹places›");
  need(placed || options.bbox.empty(), "the degrees that ‹bbox› selects", "‹lat› and ‹lon›");
  need(placed || options.crs.empty(), "the coordinates that are in ‹crs›", "‹coords›");
  need(!columns.time.empty() || (options.period + options.from + options.to).empty(), "a time",
       "‹time›");
  need(!columns.time.empty() || options.cumulative != true, "the time of a running total",
       "‹time›");
  if (!columns.values.empty()) return;
  if (columns.exposure >= 0 || columns.block >= 0 || !columns.covariates.empty()) {
    throw InputError(
        "‹population›, ‹covariates› and ‹block› need ‹value›, as an empty cell has no row to take "
        "them from; events can take a population from ‹places›");
  }
  if (options.cumulative == true)
    throw InputError("‹cumulative› needs ‹value›, to name the column of running totals");
}

}  // namespace

std::vector<std::string> names_at(const Table& table, const std::vector<int>& columns) {
  return mapped(columns, [&](int column) { return table.header()[column]; });
}

std::vector<int> named_positions(const std::vector<std::string>& names) {
  return those_of(positions_in(names), [&](int c) { return !names[c].empty(); });
}

std::vector<std::string> free_names(const Table& table, const Columns& columns) {
  std::vector<std::string> names = table.header();
  for_each_role(columns, [&](int column, const char* /*role*/) { names[column].clear(); });
  return names;
}

std::vector<int> columns_called(std::span<const std::string> header,
                                std::initializer_list<std::string_view> names) {
  std::vector<int> columns;
  for (const std::string_view name : names) {
    const std::vector<int> found = matching(header, name);
    if (found.size() != 1) return {};
    columns.push_back(found.front());
  }
  return columns;
}

std::vector<int> named_columns(const Table& table, const std::vector<std::string>& names,
                               const char* flag) {
  std::vector<int> columns;
  for (const std::string& name : names) {
    const int column = table.column(name, flag);
    if (contains(columns, column)) {
      throw refusal("{} names {} twice", flag, in_quotes(name));
    }
    columns.push_back(column);
  }
  return columns;
}

std::vector<int> named_parts(const Table& table, const std::string& name, const char* flag) {
  if (name.empty()) return {};
  if (!matching(table.header(), name).empty()) return {table.column(name, flag)};
  const std::vector<std::string_view> parts = split(name, ',');
  return named_columns(table, {parts.begin(), parts.end()}, flag);
}

bool has_columns(const Table& table, const std::string& name) {
  const auto has = [&](std::string_view part) {
    return !part.empty() && !matching(table.header(), part).empty();
  };
  return has(name) || std::ranges::all_of(split(name, ','), has);
}

int only_candidate(const Table& table, const std::vector<int>& candidates, const char* flag) {
  if (candidates.size() <= 1) return candidates.empty() ? -1 : candidates.front();
  throw refusal("{} has several columns that could be {}: {}; choose one with {}", table.name(),
                flag, quoted_list(names_at(table, candidates)), flag);
}

void choose_time_columns(const Table& table, const ReadOptions& options, Columns& columns) {
  columns.time =
      options.time.empty()
          ? recognize_time(table, columns, !options.coords.empty() && !columns.values.empty())
          : named_parts(table, options.time, "‹time›");
  if (!columns.time.empty()) columns.years = names_years(table.header()[columns.time.front()]);
}

Columns choose_columns(const Table& table, const ReadOptions& options) {
  Columns columns;
  columns.values = named_columns(table, options.values, "‹value›");
  columns.covariates = named_columns(table, options.covariates, "‹covariates›");
  columns.strata = named_columns(table, options.strata, "‹strata›");
  columns.site = named_parts(table, options.site, "‹site›");
  columns.exposure = named_column(table, options.population, "‹population›");
  columns.stream = named_column(table, options.stream_by, "‹stream_by›");
  columns.block = named_column(table, options.block, "‹block›");
  columns.reported = named_column(table, options.reported, "‹reported›");
  if (options.id != "none" || has_columns(table, options.id))
    columns.id = named_column(table, options.id, "‹id›");
  if (options.places.empty() || columns.site.empty()) choose_place(table, options, columns);
  if (columns.time.empty()) choose_time_columns(table, options, columns);
  if (columns.site.empty() && !columns.values.empty() && columns.placed() &&
      (options.cell + options.places).empty())
    columns.site = recognize_site(table, columns, options.site_label);
  return columns;
}

void check_columns(const Table& table, const ReadOptions& options, const Columns& columns,
                   InputReport& report) {
  check_parts(table, options, columns);
  std::vector<std::string> found;
  const auto mention = [&](bool given, const char* part, const std::vector<int>& at) {
    if (given || at.empty() || at.front() < 0) return;
    found.push_back(fmt::format("the {} from {}", part, quoted_list(names_at(table, at))));
  };
  if (columns.geometry) found.emplace_back("the place from each row's geometry");
  mention(!options.coords.empty() || !options.lat.empty(), "place", columns.places);
  mention(!options.point.empty(), "place", {columns.point});
  mention(!options.time.empty() || columns.time_position >= 0, "time", columns.time);
  mention(!options.site.empty() || !options.places.empty(), "site's name", columns.site);
  if (!found.empty()) report.note("Taking {}.", fmt::join(found, "; "));
  if (columns.values.empty()) {
    report.note("With no ‹value›, each {} counts as one event.", columns.id < 0 ? "row" : "‹id›");
  }
  if (columns.time.empty() && options.coords.empty()) {
    report.note("No time was recognized (see ‹time›), so only places are compared.");
  }
  if (!columns.placed() && options.places.empty() && options.coords.empty()) {
    report.note(
        "No place was recognized (see ‹lat›, ‹lon› and ‹coords›), so the rows are one series.");
  }

  for (const std::string& name : table.header()) report.columns.push_back({name, ""});
  const auto add_role = [&](int column, const char* role) {
    std::string& roles = report.columns[column].role;
    if (!roles.ends_with(role)) roles += (roles.empty() ? "" : ", ") + std::string(role);
  };
  for_each_role(columns, add_role);
  for (const Condition& condition : conditions_in(options.where))
    add_role(table.column(condition.name, "‹where›"), "filter");
}

}  // namespace gpscan
