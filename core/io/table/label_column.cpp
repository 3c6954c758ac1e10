#include "core/io/table/label_column.hpp"

#include <algorithm>
#include <unordered_set>

#include "core/io/table/columns.hpp"
#include "core/io/table/row_filter.hpp"
#include "core/io/text/point_text.hpp"
#include "core/io/text/strings.hpp"
#include "core/io/usual_names.hpp"

namespace gpscan {
namespace {

/// Words serve a reader better than codes, and a column called a name better than other words.
int merit_as_name(const Table& table, int column) {
  const std::string& name = table.header()[column];
  const std::vector<std::string_view> fields = table.first_fields(column);
  if (fields.empty() || suggests(name, Hint::stratum) || read_point(fields.front())) return 0;
  const bool place = suggests(name, Hint::place);
  if (std::ranges::any_of(fields.front(), is_letter))
    return fitness(name, Role::site) > 0 || has_text(name_key(name), "name") ? 4 : place ? 3 : 2;
  const bool code = place || suggests(name, Hint::event_id) || name_key(name).ends_with("code");
  return code && !has_text(fields.front(), '.') ? 1 : 0;
}

}  // namespace

std::string_view LabelColumn::read(const RowCursor& row) {
  if (columns_.size() == 1) return plain_spaces(field_of(row, columns_.front()), part_);
  joined_.clear();
  for (const int column : columns_) {
    const std::string_view part = plain_spaces(field_of(row, column), part_);
    if (!part.empty() && !joined_.empty()) joined_ += ", ";
    joined_ += part;
  }
  return joined_;
}

bool is_total(std::string_view label) {
  constexpr std::size_t kLongest = 30;
  if (label.size() < 3 || label.size() > kLongest || !is_letter(label.front())) return false;
  const std::string key = name_key(label);
  std::string_view rest = key;
  if (!take_prefix(rest, "all") && !take_prefix(rest, "total") && !take_prefix(rest, "both")) {
    return is_one_of(key, {"grandtotal", "subtotal", "overall", "persons", "gesamt", "insgesamt",
                           "ensemble", "todos"});
  }
  take_suffix(rest, "combined");
  take_suffix(rest, "groups");
  return is_one_of(rest, {"", "s", "age", "ages", "sexes", "genders", "races", "racesethnicities",
                          "ethnicities", "persons", "people", "population", "causes"});
}

std::vector<int> naming_columns(const Table& table, const std::vector<std::string>& free) {
  constexpr std::size_t kMostSingles = 16;
  constexpr std::size_t kMostInPairs = 4;
  std::vector<std::pair<int, int>> ranked;  // The lack of merit, and the column.
  for (const int c : named_positions(free)) {
    if (const int merit = merit_as_name(table, c); merit > 0) ranked.emplace_back(-merit, c);
  }
  std::ranges::sort(ranked);
  ranked.resize(std::min(ranked.size(), kMostSingles));
  std::vector<std::vector<int>> candidates;
  std::vector<int> places;
  for (const auto& [lack, column] : ranked) {
    candidates.push_back({column});
    if (places.size() < kMostInPairs && suggests(free[column], Hint::place))
      places.push_back(column);
  }
  for (std::size_t b = 1; b < places.size(); ++b) {
    for (std::size_t a = 0; a < b; ++a)
      candidates.push_back({std::min(places[a], places[b]), std::max(places[a], places[b])});
  }
  for (const std::vector<int>& columns : candidates) {
    LabelColumn label(columns);
    std::unordered_set<std::string> seen;
    RowKinds kinds(table);
    bool distinct = true;
    for (const auto row = table.rows(); distinct && row->next();) {
      if (kinds.why_not_data(*row) != nullptr) continue;
      const std::string_view text = label.read(*row);
      distinct = !text.empty() && seen.emplace(text).second;
    }
    if (distinct) return columns;
  }
  return {};
}

}  // namespace gpscan
