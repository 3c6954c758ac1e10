#include "core/io/table/misreads.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <functional>
#include <map>
#include <set>

#include "core/io/rows/assemble.hpp"
#include "core/io/rows/key_index.hpp"
#include "core/io/text/dates.hpp"
#include "core/io/text/numbers.hpp"
#include "core/io/text/strings.hpp"
#include "core/io/usual_names.hpp"
#include "core/markup.hpp"
#include "gpscan/error.hpp"

namespace gpscan {
namespace {

/// Sets of rows that share a place and a time.
struct Repeats {
  Repeats(const SeriesList& sample, const RowLayout& layout) {
    for (std::size_t s = 0; s < sample.size(); ++s) {
      sample.for_each_time(sample[s], [&](SeriesList::Run run) {
        if (run.size() == 1) return;
        rows += std::ssize(run);
        groups.push_back(run);
        for (const double* row : run) {
          for (int v = layout.first_value; v < layout.first_value + std::ssize(layout.values); ++v)
            whole = whole && !(row[v] > std::floor(row[v]));
        }
      });
    }
  }

  std::vector<SeriesList::Run> groups;
  std::int64_t rows = 0;
  bool whole = true;
};

/// The free columns whose fields differ within some of the groups, judged by a few of those.
std::vector<int> differing_columns(const Table& table, const std::vector<std::string>& free,
                                   const Repeats& repeats, const RowLayout& layout) {
  constexpr std::size_t kGroups = 100;
  constexpr std::size_t kOneGroupIn = 5;
  const std::size_t stride = 1 + repeats.groups.size() / kGroups;
  std::map<std::int64_t, std::size_t> group_of_row;
  std::size_t groups = 0;
  for (std::size_t g = 0; g < repeats.groups.size(); g += stride, ++groups) {
    for (const double* row : repeats.groups[g])
      group_of_row.emplace(static_cast<std::int64_t>(row[layout.number]), groups);
  }
  std::vector<std::vector<std::size_t>> firsts(groups);  // A hash of each field.
  std::vector<std::set<std::size_t>> differing(free.size());
  auto wanted = group_of_row.begin();
  std::int64_t number = 0;
  for (const auto row = table.rows(); wanted != group_of_row.end() && row->next(); ++number) {
    if (number != wanted->first) continue;
    const std::size_t group = (wanted++)->second;
    for (int c = 0; c < std::ssize(free); ++c) {
      const std::size_t hash = std::hash<std::string_view>()(field_of(*row, c));
      if (c == std::ssize(firsts[group])) firsts[group].push_back(hash);
      if (hash != firsts[group][c]) differing[c].insert(group);
    }
  }
  std::vector<int> columns;
  for (int c = 0; c < std::ssize(free); ++c) {
    if (!free[c].empty() && kOneGroupIn * differing[c].size() >= groups) columns.push_back(c);
  }
  return columns;
}

/// Whether most of a column's first fields pass a test.
template <class Test>
bool mostly(const Table& table, int column, Test test) {
  const std::vector<std::string_view> fields = table.first_fields(column);
  return 2 * std::count_if(fields.begin(), fields.end(), test) > std::ssize(fields);
}

/// Other columns of values differ too, but they split nothing.
bool holds_labels(const Table& table, int column) {
  const std::string& name = table.header()[column];
  if (suggests(name, Hint::stratum)) return true;
  return mostly(table, column, [](std::string_view field) {
    const NumberReadings number = read_number(field);
    return !number.with_point && !number.with_comma && !read_date(field);
  });
}

/// Degrees have several decimals, and metres or feet many digits.
bool holds_coordinates(const Table& table, int column) {
  const std::string& name = table.header()[column];
  if (suggests(name, Hint::event_id) || suggests(name, Hint::row_number)) return false;
  return mostly(table, column, [](std::string_view field) {
    const NumberReadings readings = read_number(field);
    const double x = std::abs(readings.with_point.value_or(readings.with_comma.value_or(0)));
    return (x <= 360 && std::abs(std::remainder(100 * x, 1.0)) > 1e-6) || (x >= 1e5 && x < 3e7);
  });
}

/// Those of some columns that look like places: by their names, or as a pair of coordinates.
std::vector<int> place_like(const Table& table, const std::vector<int>& among) {
  std::vector<int> named;
  std::vector<int> numbers;
  for (const int c : among) {
    if (suggests(table.header()[c], Hint::place)) named.push_back(c);
    if (holds_coordinates(table, c)) numbers.push_back(c);
  }
  return named.empty() && numbers.size() > 1 ? numbers : named;
}

std::string as_value(const Table& table, const std::vector<int>& columns) {
  return literal(fmt::format("{}", fmt::join(names_at(table, columns), ",")));
}

[[noreturn]] void refuse_one_series(const Table& table, const Columns& columns,
                                    const std::vector<int>& signs) {
  throw InputError(fmt::format(
      "{0} seems to hold several places, in {1}, but no coordinates were recognized. Name them "
      "with "
      "‹lat› and ‹lon›, ‹coords› or ‹point›, or give a file of the sites with ‹places› and ‹site›. "
      "To scan all rows as one series, add ‹time={2}› ‹coords={2}›",
      table.name(), quoted_list(names_at(table, signs)), as_value(table, columns.time)));
}

void refuse_unplaced_events(const Table& table, const Columns& columns,
                            const ReadOptions& options) {
  const std::vector<std::string> free = free_names(table, columns);
  for (const std::string& written : options.where) {
    const Condition condition(written);
    if (condition.relation == Condition::Relation::equal && suggests(condition.name, Hint::place))
      return;  // One place was chosen.
  }
  std::vector<int> varying;
  for (int c = 0; c < std::ssize(free); ++c) {
    const std::vector<std::string_view> fields = table.first_fields(c);
    if (!free[c].empty() &&
        std::adjacent_find(fields.begin(), fields.end(), std::not_equal_to()) != fields.end())
      varying.push_back(c);
  }
  if (const std::vector<int> signs = place_like(table, varying); !signs.empty())
    refuse_one_series(table, columns, signs);
}

}  // namespace

void refuse_unnamed_splits(const Table& table, const Columns& columns, const ReadOptions& options,
                           const Rows& rows, const SeriesList* sample) {
  constexpr std::int64_t kOneRowIn = 4;  // A few sites may share a building.
  const RowLayout& layout = rows.layout;
  const bool unplaced = layout.places() == 0 && options.coords.empty();
  if (sample == nullptr) {
    if (unplaced) refuse_unplaced_events(table, columns, options);
    return;
  }
  const Repeats repeats(*sample, layout);
  const bool uncombined = layout.stratum < 0 && !wants_bins(layout, options) &&
                          (repeats.whole || !options.population.empty());
  if (repeats.rows == 0 || kOneRowIn * repeats.rows < sample->rows() || !(unplaced || uncombined))
    return;
  const std::vector<int> differing =
      differing_columns(table, free_names(table, columns), repeats, layout);
  std::vector<int> labels;
  std::copy_if(differing.begin(), differing.end(), std::back_inserter(labels),
               [&](int c) { return holds_labels(table, c); });
  const auto is_stratum = [&](int c) { return suggests(table.header()[c], Hint::stratum); };
  if (unplaced) {
    if (const std::vector<int> signs = place_like(table, differing); !signs.empty())
      refuse_one_series(table, columns, signs);
    if (layout.stratum < 0 && !std::all_of(labels.begin(), labels.end(), is_stratum))
      refuse_one_series(table, columns, labels);
  }
  if (!uncombined || labels.empty()) return;
  if (std::any_of(labels.begin(), labels.end(), is_stratum))
    std::erase_if(labels, std::not_fn(is_stratum));
  throw InputError(fmt::format(
      "{} has several rows for a place and time, split by {}. Add ‹strata={}› to combine them, "
      "‹stream_by› to scan them apart or ‹where› to keep a part; if they are different sites, name "
      "those with ‹site›",
      table.name(), quoted_list(names_at(table, labels)), as_value(table, labels)));
}

RepeatedIds::RepeatedIds(const Table& table, const Columns& columns) : table_(table) {
  constexpr std::size_t kMostCandidates = 8;
  if (!columns.values.empty() || columns.id >= 0 || columns.time.empty()) return;
  const std::vector<std::string> free = free_names(table, columns);
  for (int c = 0; c < std::ssize(free) && candidates_.size() < kMostCandidates; ++c) {
    if (suggests(free[c], Hint::event_id) && !suggests(free[c], Hint::time))
      candidates_.push_back({c});
  }
}

void RepeatedIds::watch(const RowCursor& record, Row row, const RowLayout& layout) {
  constexpr std::int64_t kWatched = 50'000;
  if (candidates_.empty() || watched_ == kWatched) return;
  ++watched_;
  const First own = {wide_hash_of(row.first(layout.places())), row[layout.time]};
  for (Candidate& candidate : candidates_) {
    const std::string_view id = field_of(record, candidate.column);
    if (!has_digit(id)) continue;
    const auto [first, fresh] = candidate.firsts.emplace(std::hash<std::string_view>()(id), own);
    if (fresh) continue;
    ++candidate.repeats;
    const bool soon = std::abs(own.time - first->second.time) < (layout.dated ? kSecondsPerDay : 1);
    candidate.close_repeats += soon && own.place == first->second.place ? 1 : 0;
  }
}

void RepeatedIds::warn(InputReport& report) const {
  constexpr std::int64_t kFewest = 10;
  constexpr double kCloseShare = 0.8;
  for (const Candidate& candidate : candidates_) {
    if (candidate.close_repeats < kFewest || std::ssize(candidate.firsts) < kFewest ||
        static_cast<double>(candidate.close_repeats) <
            kCloseShare * static_cast<double>(candidate.repeats))
      continue;
    report.warnings.push_back(fmt::format(
        "{} of {} rows repeat the {}, the place and the day of another, and each was counted. If "
        "they are one event, add ‹id={}›.",
        candidate.close_repeats, watched_, in_quotes(table_.header()[candidate.column]),
        as_value(table_, {candidate.column})));
    return;
  }
}

}  // namespace gpscan
