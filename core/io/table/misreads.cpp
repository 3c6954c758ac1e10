#include "core/io/table/misreads.hpp"

#include <algorithm>
#include <functional>
#include <map>
#include <set>

#include "core/io/lists.hpp"
#include "core/io/refusal.hpp"
#include "core/io/rows/assemble.hpp"
#include "core/io/rows/key_index.hpp"
#include "core/io/table/label_column.hpp"
#include "core/io/text/dates.hpp"
#include "core/io/text/numbers.hpp"
#include "core/io/text/strings.hpp"
#include "core/io/usual_names.hpp"
#include "core/markup.hpp"
#include "core/wording.hpp"

namespace gpscan {
namespace {

/// Sets of rows that share a place and a time.
struct Repeats {
  Repeats() = default;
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
struct Splits {
  std::vector<int> columns;
  std::vector<int> with_totals;  ///< Those among them in which a row stands for all the others.
};

Splits find_splits(const Table& table, const std::vector<std::string>& free, const Repeats& repeats,
                   const RowLayout& layout) {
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
  std::vector<bool> totalled(free.size());
  auto wanted = group_of_row.begin();
  std::int64_t number = 0;
  for (const auto row = table.rows(); wanted != group_of_row.end() && row->next(); ++number) {
    if (number != wanted->first) continue;
    const std::size_t group = (wanted++)->second;
    for (int c = 0; c < std::ssize(free); ++c) {
      const std::size_t hash = std::hash<std::string_view>()(field_of(*row, c));
      if (c == std::ssize(firsts[group])) firsts[group].push_back(hash);
      if (hash != firsts[group][c]) differing[c].insert(group);
      if (!totalled[c] && is_total(field_of(*row, c))) totalled[c] = true;
    }
  }
  Splits splits;
  for (int c = 0; c < std::ssize(free); ++c) {
    if (free[c].empty() || kOneGroupIn * differing[c].size() < groups) continue;
    splits.columns.push_back(c);
    if (totalled[c]) splits.with_totals.push_back(c);
  }
  return splits;
}

/// Whether most of a column's first fields pass a test.
template <class Test>
bool mostly(const Table& table, int column, Test test) {
  const std::vector<std::string_view> fields = table.first_fields(column);
  return 2 * std::ranges::count_if(fields, test) > std::ssize(fields);
}

/// Other columns of values differ too, but they split nothing.
bool holds_labels(const Table& table, int column) {
  if (suggests(table.header()[column], Hint::stratum)) return true;
  return mostly(table, column,
                [](auto field) { return !read_number(field).either() && !read_date(field); });
}

std::vector<int> with_labels(const Table& table, const std::vector<int>& among) {
  return those_of(among, [&](int c) { return holds_labels(table, c); });
}

/// Degrees have several decimals, and metres or feet many digits.
bool holds_coordinates(const Table& table, int column) {
  const std::string& name = table.header()[column];
  if (suggests(name, Hint::event_id) || suggests(name, Hint::row_number)) return false;
  return mostly(table, column, [](std::string_view field) {
    const double x = std::abs(read_number(field).either().value_or(0));
    return (x <= 360 && std::abs(std::remainder(100 * x, 1.0)) > 1e-6) || (x >= 1e5 && x < 3e7);
  });
}

std::vector<int> hinting(const Table& table, const std::vector<int>& among, Hint hint) {
  return those_of(among, [&](int c) { return suggests(table.header()[c], hint); });
}

/// Those of some columns that look like places: by their names, or as a pair of coordinates.
std::vector<int> place_like(const Table& table, const std::vector<int>& among) {
  const auto named = hinting(table, among, Hint::place);
  const auto numbers = those_of(among, [&](int c) { return holds_coordinates(table, c); });
  return named.empty() && numbers.size() > 1 ? numbers : named;
}

double day_of(const RowLayout& layout) {
  return layout.dated ? kSecondsPerDay : 1;
}

std::string as_value(const Table& table, const std::vector<int>& columns) {
  return literal(joined(names_at(table, columns), ","));
}

[[noreturn]] void refuse_one_series(const Table& table, const Columns& columns,
                                    const std::vector<int>& signs) {
  throw refusal(
      "{0} seems to hold several places, in {1}, but no coordinates were recognized. Name them "
      "with ‹lat› and ‹lon›, ‹coords› or ‹point›, or give a file of the sites with ‹places› and "
      "‹site›. If the rows are one series, add ‹time={2}› ‹coords={2}›, and any ‹strata› that "
      "split them",
      table.name(), quoted_list(names_at(table, signs)), as_value(table, columns.time));
}

/// A series of values may have other measures beside it, such as "hospitalized". So there a place
/// must be told in words, or by a name that says no more than that.
bool surely_places(const Table& table, int column) {
  const std::string& name = table.header()[column];
  if (!suggests(name, Hint::place)) return false;
  const std::string key = name_key(name);
  return holds_labels(table, column) || fitness(name, Role::site) > 0 || key.ends_with("fips") ||
         key.ends_with("code") || key.ends_with("id") || holds_coordinates(table, column);
}

/// For rows without a place that seldom share a time: events, tracks, lists of rare counts.
void refuse_varying_places(const Table& table, const Columns& columns, const ReadOptions& options) {
  const bool events = columns.values.empty();
  for (const Condition& condition : conditions_in(options.where)) {
    if (condition.relation == Condition::Relation::equal &&
        (!events || suggests(condition.name, Hint::place)))
      return;  // One place was chosen.
  }
  const auto varying = those_of(named_positions(free_names(table, columns)), [&](int c) {
    return (events || surely_places(table, c)) && table.varies(c);
  });
  if (const std::vector<int> signs = place_like(table, varying); !signs.empty())
    refuse_one_series(table, columns, signs);
}

/// Rows of one time that strata do not explain come from different places.
void refuse_split_series(const Table& table, const Columns& columns, const Splits& splits) {
  std::vector<int> signs = place_like(table, splits.columns);
  if (signs.empty() && columns.strata.empty()) {
    signs = with_labels(table, splits.columns);
    if (signs.empty()) signs = splits.columns;
    if (hinting(table, signs, Hint::stratum) == signs) signs.clear();
  }
  if (!signs.empty()) refuse_one_series(table, columns, signs);
}

void refuse_split_map(const Table& table, const Splits& splits) {
  const std::vector<int> signs = those_of(splits.columns, [&](int c) {
    const std::string& name = table.header()[c];
    return suggests(name, Hint::time) || suggests(name, Hint::week) || names_years(name);
  });
  if (signs.empty()) return;
  throw refusal(
      "{} has several rows for a place, which differ in {}, but no time was recognized. Name it "
      "with ‹time›, or to scan them as one map, name what splits them with ‹strata›",
      table.name(), quoted_list(names_at(table, signs)));
}

[[noreturn]] void refuse_totals(const Table& table, const Columns& columns, const Splits& splits) {
  std::vector<int> strata = columns.strata;
  extend(strata, splits.with_totals);
  throw refusal(
      "{} has rows of totals beside their parts, in {}, which would count twice. Add ‹strata={}› "
      "to combine the parts alone, or keep the totals with ‹where›",
      table.name(), quoted_list(names_at(table, splits.with_totals)), as_value(table, strata));
}

void refuse_strata(const Table& table, const Splits& splits) {
  std::vector<int> labels = hinting(table, splits.columns, Hint::stratum);
  if (labels.empty()) labels = with_labels(table, splits.columns);
  if (labels.empty()) return;
  throw refusal(
      "{} has several rows for a place and time, split by {}. Add ‹strata={}› to combine them, "
      "‹stream_by› to scan them apart or ‹where› to keep a part; if they are different sites, name "
      "those with ‹site›",
      table.name(), quoted_list(names_at(table, labels)), as_value(table, labels));
}

}  // namespace

void refuse_unnamed_splits(const Table& table, const Columns& columns, const ReadOptions& options,
                           const Rows& rows, const SeriesList* sample) {
  constexpr std::int64_t kOneRowIn = 4;  // A few sites may share a building.
  const RowLayout& layout = rows.layout;
  const bool unplaced = layout.places() == 0 && options.coords.empty();
  const Repeats repeats = sample == nullptr ? Repeats() : Repeats(*sample, layout);
  if (sample == nullptr || repeats.rows == 0 || kOneRowIn * repeats.rows < sample->rows()) {
    if (unplaced) refuse_varying_places(table, columns, options);
    return;
  }
  const Splits splits = find_splits(table, free_names(table, columns), repeats, layout);
  if (unplaced) refuse_split_series(table, columns, splits);
  if (layout.time < 0 && layout.stratum < 0 && options.coords.empty() && options.cell.empty())
    refuse_split_map(table, splits);
  if (!repeats.whole && options.population.empty()) return;  // Measurements may be repeated.
  if (layout.stratum < 0 && !wants_bins(layout, options)) refuse_strata(table, splits);
  if (!splits.with_totals.empty() && options.aggregate != "mean")
    refuse_totals(table, columns, splits);
}

void refuse_coded_totals(const Table& table, const Columns& columns, const RowLayout& layout,
                         const SeriesList& sample, std::int64_t total_row) {
  std::vector<int> splits = columns.strata;
  if (splits.empty()) {
    splits = find_splits(table, free_names(table, columns), {sample, layout}, layout).columns;
    const auto labels = with_labels(table, splits);
    if (!labels.empty()) splits = labels;
  }
  const auto row = table.rows();
  for (std::int64_t number = 0; number <= total_row; ++number) row->next();
  std::string remedy;
  for (const int c : splits)
    remedy += fmt::format(" ‹where={}!={}›", as_value(table, {c}),
                          literal(std::string(field_of(*row, c))));
  row->fail(
      "this row is the sum of others at its place and time, and nearly all have such a row, which "
      "would count twice; leave out the totals with{}",
      remedy.empty() ? " ‹where›" : remedy);
}

RepeatedIds::RepeatedIds(const Table& table, const Columns& columns, const ReadOptions& options)
    : table_(table) {
  constexpr std::size_t kMostCandidates = 8;
  if (!columns.values.empty() || !options.id.empty() || columns.time.empty()) return;
  const std::vector<std::string> free = free_names(table, columns);
  for (int c = 0; c < std::ssize(free) && candidates_.size() < kMostCandidates; ++c) {
    if (suggests(free[c], Hint::event_id) && !suggests(free[c], Hint::time) &&
        !suggests(free[c], Hint::place))
      candidates_.push_back({c});
  }
}

void RepeatedIds::watch(const RowCursor& record, Row row, const RowLayout& layout) {
  constexpr std::int64_t kWatched = 50'000;
  if (candidates_.empty() || watched_ == kWatched) return;
  ++watched_;
  const First own = {wide_hash_of(row.first(layout.places())), row[layout.time]};
  times_.add(own.time);
  // An event counts once in each stream.
  const auto stream = static_cast<std::size_t>(layout.stream < 0 ? 0 : row[layout.stream]);
  for (Candidate& candidate : candidates_) {
    const std::string_view id = field_of(record, candidate.column);
    if (!has_digit(id)) continue;
    const auto [first, fresh] =
        candidate.firsts.emplace(std::hash<std::string_view>()(id) + stream, own);
    if (fresh) continue;
    ++candidate.repeats;
    const bool soon = std::abs(own.time - first->second.time) < day_of(layout);
    candidate.close_repeats += soon && own.place == first->second.place ? 1 : 0;
  }
}

void RepeatedIds::judge(const RowLayout& layout, InputReport& report) const {
  constexpr std::int64_t kFewest = 10;
  constexpr double kCloseShare = 0.8;
  constexpr std::int64_t kOneRowIn = 20;  // Fewer repeats change little, and get a warning.
  constexpr double kFewestDays = 7;       // Within a few days, the number of a site repeats alike.
  for (const Candidate& candidate : candidates_) {
    if (candidate.close_repeats < kFewest || std::ssize(candidate.firsts) < kFewest ||
        static_cast<double>(candidate.close_repeats) <
            kCloseShare * static_cast<double>(candidate.repeats))
      continue;
    const std::string cause = fmt::format(
        "{} of {} rows repeat the {}, the place and the day of another. Add ‹id={}› to count them "
        "as one event, or ‹id=none› to count every row",
        candidate.close_repeats, watched_, in_quotes(table_.header()[candidate.column]),
        as_value(table_, {candidate.column}));
    if (kOneRowIn * candidate.close_repeats >= watched_ &&
        times_.length() >= kFewestDays * day_of(layout))
      throw refusal("{}: {}", table_.name(), cause);
    report.warnings.push_back(cause + ", as was done.");
    return;
  }
}

}  // namespace gpscan
