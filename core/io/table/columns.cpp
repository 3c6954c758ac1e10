#include "core/io/table/columns.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "core/io/table/time_column.hpp"
#include "core/io/text/strings.hpp"
#include "core/io/usual_names.hpp"
#include "gpscan/error.hpp"

namespace gpscan {
namespace {

std::vector<std::string> names_at(const Table& table, const std::vector<int>& columns) {
  std::vector<std::string> names;
  names.reserve(columns.size());
  for (const int column : columns) names.push_back(table.header()[column]);
  return names;
}

std::vector<int> named_columns(const Table& table, const std::vector<std::string>& names,
                               const char* flag) {
  std::vector<int> columns;
  for (const std::string& name : names) {
    const int column = table.column(name, flag);
    if (std::find(columns.begin(), columns.end(), column) != columns.end()) {
      throw InputError(fmt::format("{} names {} twice", flag, in_quotes(name)));
    }
    columns.push_back(column);
  }
  return columns;
}

int named_column(const Table& table, const std::string& name, const char* flag) {
  return name.empty() ? -1 : table.column(name, flag);
}

/// The columns with all of these names, or none.
std::vector<int> columns_called(const std::vector<std::string>& header,
                                std::initializer_list<std::string_view> names) {
  std::vector<int> columns;
  for (const std::string_view name : names) {
    const std::vector<int> found = matching(header, name);
    if (found.size() != 1) return {};
    columns.push_back(found.front());
  }
  return columns;
}

/// The header, with blanks for the columns that already have a part.
std::vector<std::string> free_names(const Table& table, const Columns& columns) {
  std::vector<std::string> names = table.header();
  const std::vector<int> single = {columns.exposure, columns.site, columns.stream, columns.block};
  for (const auto* used :
       {&columns.places, &columns.time, &columns.values, &columns.covariates, &single}) {
    for (const int column : *used) {
      if (column >= 0) names[column].clear();
    }
  }
  return names;
}

int only_candidate(const Table& table, const std::vector<int>& candidates, const char* flag) {
  if (candidates.size() <= 1) return candidates.empty() ? -1 : candidates.front();
  throw InputError(fmt::format("{} has several columns that could be {}: {}; choose one with {}",
                               table.name(), flag, quoted_list(names_at(table, candidates)), flag));
}

/// The free columns that hold dates, judged by the table's first rows.
std::vector<int> date_columns(const Table& table, const std::vector<std::string>& names) {
  constexpr int kRows = 1000;
  constexpr std::size_t kFields = 20;
  std::vector<std::vector<std::string>> samples(names.size());
  const auto record = table.rows();
  for (int row = 0; row < kRows && record->next(); ++row) {
    for (int c = 0; c < std::ssize(names); ++c) {
      const std::string_view field = field_of(*record, c);
      // Only a telling name makes bare digits a date rather than an identifier.
      const bool bare = std::all_of(field.begin(), field.end(), is_digit);
      if (samples[c].size() >= kFields || names[c].empty() || !has_digit(field)) continue;
      samples[c].emplace_back(bare && fitness(names[c], Role::time) == 0 ? "0" : field);
    }
  }
  std::vector<int> columns;
  for (int c = 0; c < std::ssize(names); ++c) {
    if (are_dates(samples[c], names[c], false)) columns.push_back(c);
  }
  return columns;
}

std::vector<int> recognize_time(const Table& table, const Columns& columns, bool dates_only) {
  const std::vector<std::string> names = free_names(table, columns);
  std::vector<int> dates = date_columns(table, names);
  const auto usual = [&](int c) { return fitness(names[c], Role::time) == 2; };
  auto exact = columns_called(names, {"date"});
  if (std::any_of(dates.begin(), dates.end(), usual))
    std::erase_if(dates, [&](int c) { return !usual(c); });
  if (!exact.empty() && std::find(dates.begin(), dates.end(), exact[0]) != dates.end()) {
    auto both = columns_called(names, {"date", "time"});
    const auto clocks = both.empty() ? std::vector<std::string>() : table.sample(both[1]);
    if (!clocks.empty() && clocks.front().find(':') <= 2) return both;
    if (dates.size() > 1 && both.empty() && columns_called(names, {"datetime"}).empty() &&
        columns_called(names, {"timestamp"}).empty()) {
      return exact;
    }
  }
  if (!dates.empty()) return {only_candidate(table, dates, "‹time›")};
  for (const auto& parts : {columns_called(names, {"year", "month", "day", "hour"}),
                            columns_called(names, {"year", "month", "day"}),
                            columns_called(names, {"year", "month"})}) {
    if (!parts.empty()) return parts;
  }
  std::vector<int> numbers = fittest(names, Role::time);
  if (dates_only || numbers.empty() || !usual(numbers.front())) return {};
  return {only_candidate(table, numbers, "‹time›")};
}

void choose_places(const Table& table, const ReadOptions& options, Columns& columns) {
  if (options.coords.empty()) {
    choose_globe_columns(table, options, columns);
    const std::vector<std::string> names = free_names(table, columns);
    for (const auto& usual :
         {columns_called(names, {"x", "y", "z"}), columns_called(names, {"x", "y"}),
          columns_called(names, {"easting", "northing"})}) {
      if (columns.places.empty()) columns.places = usual;
    }
    return;
  }
  if (!options.lat.empty() || !options.lon.empty()) {
    throw InputError("‹coords› and ‹lat› with ‹lon› each give the place; use only one of them");
  }
  columns.places = named_columns(table, options.coords, "‹coords›");
  const auto is_time = [&](int c) {
    if (options.time.empty()) return fitness(table.header()[c], Role::time) == 2;
    return matching(table.header(), options.time) == std::vector{c};
  };
  const auto time = std::find_if(columns.places.begin(), columns.places.end(), is_time);
  if (time == columns.places.end()) return;
  columns.time = {*time};
  columns.time_position = static_cast<int>(time - columns.places.begin());
  columns.places.erase(time);
}

void check_parts(const Table& table, const ReadOptions& options, const Columns& columns) {
  const auto need = [&](bool met, std::string_view what, std::string_view flags) {
    if (met) return;
    throw InputError(
        fmt::format("{} has no column with a usual name for {}; name it with {}. Its header has {}",
                    table.name(), what, flags, quoted_list(table.header())));
  };
  const bool placed = !columns.places.empty();
  need(placed || !columns.time.empty(), "a place or a time", "‹lat› and ‹lon›, ‹coords› or ‹time›");
  need(placed || (options.cell.empty() && columns.site < 0), "a place",
       "‹lat› and ‹lon›, or ‹coords›");
  need(columns.geographic || options.bbox.empty(), "the degrees that ‹bbox› selects",
       "‹lat› and ‹lon›");
  need(!columns.time.empty() || (options.period + options.from + options.to).empty(), "a time",
       "‹time›");
  if (columns.values.empty() &&
      (columns.exposure >= 0 || columns.block >= 0 || !columns.covariates.empty())) {
    throw InputError(
        "‹population›, ‹covariates› and ‹block› need ‹value›, as an empty cell has no row to take "
        "them from");
  }
}

}  // namespace

void choose_globe_columns(const Table& table, const ReadOptions& options, Columns& columns) {
  const std::vector<std::string> names = free_names(table, columns);
  const auto candidates = [&](const std::string& given, Role role, const char* flag) {
    return given.empty() ? fittest(names, role) : std::vector{table.column(given, flag)};
  };
  const std::vector<int> lat = candidates(options.lat, Role::latitude, "‹lat›");
  const std::vector<int> lon = candidates(options.lon, Role::longitude, "‹lon›");
  if (lat.empty() || lon.empty()) {
    if (options.lat.empty() && options.lon.empty()) return;
    throw InputError(fmt::format("{}: name the {} too; its header has {}", table.name(),
                                 lat.empty() ? "latitude with ‹lat›" : "longitude with ‹lon›",
                                 quoted_list(table.header())));
  }
  columns.places = {only_candidate(table, lat, "‹lat›"), only_candidate(table, lon, "‹lon›")};
  columns.geographic = true;
}

void choose_time_columns(const Table& table, const ReadOptions& options, Columns& columns) {
  if (options.time.empty()) {
    columns.time =
        recognize_time(table, columns, !options.coords.empty() && !columns.values.empty());
  } else if (!matching(table.header(), options.time).empty()) {
    columns.time = {table.column(options.time, "‹time›")};
  } else {
    for (const std::string_view part : split(options.time, ','))
      columns.time.push_back(table.column(std::string(part), "‹time›"));
  }
  if (columns.time.empty()) return;
  columns.years = names_years(table.header()[columns.time.front()]);
}

Columns choose_columns(const Table& table, const ReadOptions& options, InputReport& report) {
  Columns columns;
  columns.values = named_columns(table, options.values, "‹value›");
  columns.covariates = named_columns(table, options.covariates, "‹covariates›");
  columns.exposure = named_column(table, options.population, "‹population›");
  columns.site = named_column(table, options.site, "‹site›");
  columns.stream = named_column(table, options.stream_by, "‹stream_by›");
  columns.block = named_column(table, options.block, "‹block›");
  choose_places(table, options, columns);
  if (columns.time.empty()) choose_time_columns(table, options, columns);
  if (columns.site < 0 && !columns.values.empty() && !columns.places.empty() &&
      options.cell.empty()) {
    const std::vector<int> sites = fittest(free_names(table, columns), Role::site);
    if (sites.size() == 1) columns.site = sites.front();
  }
  check_parts(table, options, columns);

  std::vector<std::string> found;
  const auto mention = [&](bool given, const char* part, const std::vector<int>& at) {
    if (given || at.empty() || at.front() < 0) return;
    found.push_back(fmt::format("the {} from {}", part, quoted_list(names_at(table, at))));
  };
  mention(!options.coords.empty() || !options.lat.empty(), "place", columns.places);
  mention(!options.time.empty() || columns.time_position >= 0, "time", columns.time);
  mention(!options.site.empty(), "site's name", {columns.site});
  if (!found.empty()) report.notes.push_back(fmt::format("Taking {}.", fmt::join(found, "; ")));
  if (columns.values.empty())
    report.notes.emplace_back("With no ‹value›, each row counts as one event.");
  if (columns.time.empty() && options.coords.empty()) {
    report.notes.emplace_back("No time was recognized (see ‹time›), so only places are compared.");
  }
  if (columns.places.empty() && options.coords.empty()) {
    report.notes.emplace_back(
        "No place was recognized (see ‹lat›, ‹lon› and ‹coords›), so the rows are one series.");
  }
  return columns;
}

}  // namespace gpscan
