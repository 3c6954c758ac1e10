#include "core/io/table/wide_table.hpp"

#include <algorithm>
#include <map>
#include <optional>
#include <set>
#include <utility>

#include "core/io/limits.hpp"
#include "core/io/lists.hpp"
#include "core/io/refusal.hpp"
#include "core/io/table/label_column.hpp"
#include "core/io/table/row_filter.hpp"
#include "core/io/table/week_column.hpp"
#include "core/io/text/dates.hpp"
#include "core/io/text/numbers.hpp"
#include "core/io/text/strings.hpp"
#include "core/io/usual_names.hpp"

namespace gpscan {
namespace {

/// A column's name, taken apart: cases_2020_03_04 has the kind "cases".
struct DatedName {
  std::string kind;
  std::string date;
};

bool names_a_date(const std::string& text) {
  constexpr int kFirstYear = 1800;  // Other digits are codes.
  constexpr int kLastYear = 2200;
  const auto date = read_date(text);
  if (!date || (date->ordered && (date->parts[0] < kFirstYear || date->parts[0] > kLastYear)))
    return false;
  return std::ranges::any_of(kDateOrders,
                             [&](DateOrder order) { return date->seconds(order).has_value(); });
}

bool names_a_week(const std::string& text) {
  return are_year_weeks({text});
}

bool names_a_number(const std::string& text) {
  return plain_number(text).has_value();
}

/// R writes X3.4.20 and databases _3_4_20, as their names cannot start with a digit.
std::optional<DatedName> dated_name(std::string name, bool (*is_time)(const std::string&)) {
  constexpr std::size_t kLongest = 80;
  if (name.size() > kLongest) return std::nullopt;
  if (name.ends_with(']')) name = trim(name.substr(0, name.rfind('[')));  // 2010 [YR2010]
  for (std::size_t at = 0; at < name.size(); ++at) {
    const char before = at == 0 ? ' ' : name[at - 1];
    if (is_digit(before)) break;
    if (!is_digit(name[at]) && (is_letter(before) || !is_letter(name[at]))) continue;
    std::string date = name.substr(at);
    std::ranges::replace(date, '_', '-');
    if (name.starts_with('X') && at == 1) std::ranges::replace(date, '.', '-');
    if (!is_time(date)) continue;
    const std::size_t end = at == 0 ? std::string::npos : name.find_last_not_of(" _-.:", at - 1);
    const std::string kind = name.substr(0, end + 1);
    return DatedName{kind.size() <= 1 ? "" : kind, date};
  }
  return std::nullopt;
}

using DatedColumns = std::map<std::string, std::vector<std::pair<std::string, int>>>;

/// The dates and the columns of each kind that has `fewest` or more.
DatedColumns dated_columns(const Table& table, std::size_t fewest,
                           bool (*is_time)(const std::string&)) {
  DatedColumns kinds;
  for (int c = 0; c < std::ssize(table.header()); ++c) {
    if (const auto name = dated_name(table.header()[c], is_time))
      kinds[name->kind].emplace_back(name->date, c);
  }
  std::erase_if(kinds, [&](const auto& kind) { return kind.second.size() < fewest; });
  return kinds;
}

std::size_t column_count(const DatedColumns& kinds) {
  std::size_t count = 0;
  for (const auto& kind : kinds) count += kind.second.size();
  return count;
}

/// A few columns such as pop2010 and pop2020 do not make a table wide, and neither do codes of
/// sites of which some could be years.
bool looks_wide(const Table& table, const DatedColumns& kinds) {
  const std::vector<std::string>& header = table.header();
  const std::size_t dated = column_count(kinds);
  const auto bare = static_cast<std::size_t>(std::ranges::count_if(header, is_digits));
  return bare <= dated && (kinds.contains("") || 2 * dated > header.size());
}

/// Of the weeks 2020-01 to 2020-52, only the first twelve would pass for months.
void refuse_unnamed_weeks(const Table& table, const DatedColumns& dates, bool asked) {
  const DatedColumns weeks = dated_columns(table, 2, names_a_week);
  if (column_count(weeks) <= column_count(dates) || !(asked || looks_wide(table, weeks))) return;
  throw refusal(
      "{} seems to have a column for each week, such as {}; add ‹week_system=iso› (from Monday) or "
      "‹week_system=mmwr› (from Sunday, as the CDC does), or if they are sites, ‹wide=sites›",
      table.name(), in_quotes(weeks.begin()->second.back().first));
}

/// Rows with no time and mostly numbered columns are no events: 43891, 43892 or week 1, week 2.
void refuse_numbered_columns(const Table& table, const ReadOptions& options) {
  constexpr std::size_t kFewest = 4;
  if (!options.cell.empty()) return;
  const DatedColumns numbered = dated_columns(table, kFewest, names_a_number);
  if (2 * column_count(numbered) <= table.header().size()) return;
  Columns columns;
  if (options.time.empty()) choose_time_columns(table, options, columns);
  if (!columns.time.empty()) return;
  throw refusal(
      "{} has no column of times, but many numbered ones, such as {}. If they are periods, add "
      "‹wide=dates›, and for a spreadsheet's dates ‹time_units=days since 1899-12-30›; else name "
      "one with ‹value›, or count the rows with ‹cell›. A file without a header needs one",
      table.name(), in_quotes(table.header()[numbered.begin()->second.front().second]));
}

/// A mistyped date must not leave a hole unnoticed.
void refuse_false_dates(const Table& table, const DatedColumns& kinds) {
  std::set<int> dated;
  for (const auto& kind : kinds) {
    for (const auto& entry : kind.second) dated.insert(entry.second);
  }
  for (int c = *dated.begin(); c < *dated.rbegin(); ++c) {
    const std::string& name = table.header()[c];
    if (dated.contains(c) || !has_digit(name) || std::ranges::any_of(name, is_letter)) continue;
    throw refusal(
        "{}: the column {} stands among dates, but is none; correct its name, or delete it",
        table.name(), in_quotes(name));
  }
}

/// The kinds that ‹value› names. Where there is no choice, it only names the values.
std::vector<std::string> chosen_kinds(const Table& table, const ReadOptions& options,
                                      const DatedColumns& kinds) {
  const auto names = mapped(kinds, [](const auto& kind) { return kind.first; });
  std::vector<std::string> chosen;
  for (const std::string& value : options.values) {
    if (const std::vector<int> found = matching(names, value); found.size() == 1)
      chosen.push_back(names[found.front()]);
  }
  if (!chosen.empty() && chosen.size() == options.values.size()) return chosen;
  if (options.values.size() <= 1 && (names.size() == 1 || names.front().empty()))
    return {names.front()};
  if (names.size() == 1) {
    throw refusal("{} has one value for each date, so ‹value› can have only one name",
                  table.name());
  }
  throw refusal("{} has several values for each date: {}; choose among them with ‹value›",
                table.name(), quoted_list(names));
}

std::unique_ptr<WideTable> unfold_dates(const Table& table, ReadOptions options) {
  constexpr std::size_t kFewestUnasked = 3;
  const bool asked = !options.wide.empty();
  const auto named = [&](const std::string& name) { return has_columns(table, name); };
  if (!asked && (named(options.time) || std::ranges::any_of(options.values, named))) return nullptr;
  DatedColumns kinds = dated_columns(table, asked ? 2 : kFewestUnasked,
                                     options.week_system.empty() ? names_a_date : names_a_week);
  if (options.week_system.empty()) refuse_unnamed_weeks(table, kinds, asked);
  if (!asked && !looks_wide(table, kinds)) {
    refuse_numbered_columns(table, options);
    return nullptr;
  }
  if (kinds.empty()) kinds = dated_columns(table, 2, names_a_number);
  if (kinds.empty()) {
    throw refusal(
        "{} has no columns named by dates, like 2020-03-04 or 3/4/20 (‹wide=dates›); its header "
        "has {}",
        table.name(), quoted_list(table.header()));
  }
  refuse_false_dates(table, kinds);
  std::vector<std::string> chosen = chosen_kinds(table, options, kinds);
  std::vector<WideTable::Slot> slots;
  std::map<std::string, std::size_t> slot_of;
  for (std::size_t k = 0; k < chosen.size(); ++k) {
    for (const auto& [date, column] : kinds[chosen[k]]) {
      const auto [at, fresh] = slot_of.emplace(date, slots.size());
      if (fresh) slots.push_back({date, std::vector(chosen.size(), -1)});
      if (std::exchange(slots[at->second].columns[k], column) < 0) continue;
      throw refusal("{} has two columns for {}; delete or rename one", table.name(),
                    in_quotes(date));
    }
  }
  if (!options.values.empty()) chosen = options.values;
  return std::make_unique<WideTable>(table, std::move(options), true, std::move(slots), chosen);
}

std::unique_ptr<WideTable> unfold_sites(const Table& table, ReadOptions options) {
  if (options.places.empty()) {
    throw InputError(
        "‹wide=sites› needs ‹places›: a file that says where the site of each column is");
  }
  if (options.values.size() > 1)
    throw InputError("with ‹wide=sites›, ‹value› only names the values, so it takes one name");
  Columns other;
  other.covariates = named_columns(table, options.covariates, "‹covariates›");
  other.strata = named_columns(table, options.strata, "‹strata›");
  std::vector<std::string> names = {options.stream_by, options.block, options.population};
  extend(names, mapped(conditions_in(options.where), &Condition::name));
  for (const std::string& name : names) {
    if (has_columns(table, name)) other.site.push_back(table.column(name, "‹wide›"));
  }
  choose_time_columns(table, options, other);
  const std::vector<std::string> free = free_names(table, other);
  std::vector<WideTable::Slot> slots;
  for (const int c : named_positions(free)) {
    const bool words = std::ranges::none_of(table.first_fields(c), has_digit) && table.varies(c);
    if (!words) slots.push_back({free[c], {c}});
  }
  if (slots.empty())
    throw refusal("{} has no column left to be a site (‹wide=sites›)", table.name());
  if (options.places_key.empty()) options.places_key = options.site;
  const std::vector<std::string> values = {options.values.empty() ? "" : options.values.front()};
  return std::make_unique<WideTable>(table, std::move(options), false, std::move(slots), values);
}

}  // namespace

class WideTable::Cursor final : public RowCursor {
 public:
  explicit Cursor(const WideTable& wide)
      : RowCursor(wide.name()),
        wide_(wide),
        row_(wide.table_.rows()),
        kinds_(wide.table_),
        slot_(wide.slots_.size() - 1) {
    fields_.resize(wide.header_.size());
  }

  bool next() override {
    const std::size_t kept = wide_.kept_.size();
    if (++slot_ >= wide_.slots_.size()) {
      do {
        if (!row_->next()) return false;
      } while (kinds_.why_not_data(*row_) != nullptr);
      slot_ = 0;
      ++origin_;
      for (std::size_t k = 0; k < kept; ++k) fields_[k] = field_of(*row_, wide_.kept_[k]);
    }
    const Slot& slot = wide_.slots_[slot_];
    fields_[kept] = slot.label;
    for (std::size_t v = 0; v < slot.columns.size(); ++v)
      fields_[kept + 1 + v] = slot.columns[v] < 0 ? "" : field_of(*row_, slot.columns[v]);
    return true;
  }

  [[nodiscard]] RowGeometry geometry() const override { return row_->geometry(); }
  [[nodiscard]] std::int64_t origin() const override { return origin_; }
  [[nodiscard]] bool typed(int column) const override {
    const auto value = column - std::ssize(wide_.kept_) - 1;
    if (value == -1) return true;  // The column's name.
    return row_->typed(value < 0 ? wide_.kept_[column] : wide_.slots_[slot_].columns[value]);
  }
  [[nodiscard]] std::string position() const override {
    return fmt::format("{}, under {}", row_->position(), in_quotes(wide_.slots_[slot_].label));
  }

 private:
  const WideTable& wide_;
  std::unique_ptr<RowCursor> row_;
  RowKinds kinds_;
  std::size_t slot_;
  std::int64_t origin_ = -1;
};

std::unique_ptr<WideTable> WideTable::of(const Table& table, const ReadOptions& options) {
  if (options.wide == "sites") return unfold_sites(table, options);
  if (is_one_of(options.wide, {"", "dates"})) return unfold_dates(table, options);
  throw refusal("‹wide› is {}; it must be dates or sites", in_quotes(options.wide));
}

WideTable::WideTable(const Table& table, ReadOptions options, bool of_dates,
                     std::vector<Slot> slots, const std::vector<std::string>& value_names)
    : table_(table), options_(std::move(options)), of_dates_(of_dates), slots_(std::move(slots)) {
  std::vector<bool> unfolded(table.header().size());
  for (const Slot& slot : slots_) {
    for (const int column : slot.columns) {
      if (column >= 0) unfolded[column] = true;
    }
  }
  for (int c = 0; c < std::ssize(unfolded); ++c) {
    if (unfolded[c]) continue;
    kept_.push_back(c);
    // A data frame's index is saved without a name.
    header_.push_back(c == 0 && !of_dates && table.header()[c].empty() ? "index"
                                                                       : table.header()[c]);
  }
  const std::string& label = slots_.front().label;
  if (of_dates) {
    options_.time = add_column(!options_.week_system.empty()           ? "week"
                               : !names_a_date(label)                  ? "period"
                               : label.size() == 4 && is_digits(label) ? "year"
                                                                       : "date");
  } else {
    options_.site = add_column("site");
  }
  options_.values.clear();
  for (const std::string& name : value_names)
    options_.values.push_back(add_column(name.empty() ? "value" : name));
  count_rows();
}

/// A pass over the rows costs little beside one over the cells, so too many are refused at once.
void WideTable::count_rows() {
  constexpr double kBytesOfPoint = 80;
  const bool all_kept = options_.where.empty() && options_.strata.empty() &&
                        (options_.from + options_.to + options_.bbox + options_.period +
                         options_.cell + options_.places)
                            .empty();
  RowKinds kinds(table_);
  double cells = 0;
  for (const auto row = table_.rows(); row->next();) {
    if (kinds.why_not_data(*row) != nullptr) {
      ++other_lines_;
      continue;
    }
    cells += static_cast<double>(slots_.size());
    check_cells(cells, all_kept ? kBytesOfPoint : 0, table_.name(),
                "keep fewer of its rows or columns");
  }
}

std::string WideTable::add_column(std::string name) {
  while (contains(header_, name)) name += '_';
  return header_.emplace_back(std::move(name));
}

std::unique_ptr<RowCursor> WideTable::rows() const {
  return std::make_unique<Cursor>(*this);
}

std::vector<int> WideTable::naming_columns(const std::vector<std::string>& free) const {
  std::vector<std::string> own(table_.header().size());
  for (std::size_t k = 0; k < kept_.size(); ++k) own[kept_[k]] = free[k];
  std::vector<int> columns = gpscan::naming_columns(table_, own);
  for (int& column : columns)
    column = static_cast<int>(std::ranges::lower_bound(kept_, column) - kept_.begin());
  return columns;
}

void WideTable::fold(Input& input) const {
  InputReport& report = input.report;
  if (input.shape.size() == 1 && input.shape.front().name == "row") {
    input.shape.front().size /= slots_.size();
    input.shape.push_back({"column", slots_.size(), {}, ""});
  }
  const char* each = of_dates_ ? "date" : "site";
  report.columns.resize(kept_.size());
  report.columns.push_back(
      {fmt::format("{} ... {}", slots_.front().label, slots_.back().label), "value"});
  report.notes.insert(
      report.notes.begin(),
      fmt::format(
          "The table has a column for each of {} {}s, from {} to {}, so each cell is a record.{}",
          slots_.size(), each, in_quotes(slots_.front().label), in_quotes(slots_.back().label),
          other_lines_ == 0
              ? ""
              : fmt::format(" Lines of text or totals were passed over: {}.", other_lines_)));
}

}  // namespace gpscan
