#include "core/io/table/read_table.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <set>
#include <utility>

#include "core/io/limits.hpp"
#include "core/io/rows/assemble.hpp"
#include "core/io/table/row_parser.hpp"
#include "core/io/text/numbers.hpp"
#include "core/io/text/strings.hpp"
#include "gpscan/error.hpp"

namespace gpscan {
namespace {

/// The `where` conditions on one column. A row needs one of the wanted texts, if there are any, and
/// none of the others. Letter case does not matter, nor how a decimal fraction is written.
class ColumnFilter {
 public:
  explicit ColumnFilter(int column) : column_(column) {}

  void add(const Condition& condition) { conditions_.push_back(condition); }

  bool accepts(const RowCursor& record) {
    constexpr std::size_t kRemembered = 100;
    const std::string_view field = field_of(record, column_);
    const auto same = [&](const std::string& text) {
      return same_letters(field, text) || same_fraction(field, text);
    };
    const bool accepted = meets_all(conditions_, same);
    matched_ = matched_ || accepted;
    if (!matched_ && seen_.size() < kRemembered) seen_.insert(field);
    return accepted;
  }

  void require_match(const Table& table) const {
    if (matched_ || seen_.size() == 0) return;
    throw InputError(fmt::format("{}: ‹where› leaves no row; {} holds texts such as {}",
                                 table.name(), in_quotes(table.header()[column_]),
                                 quoted_list(seen_.names())));
  }

 private:
  static bool same_fraction(std::string_view field, const std::string& text) {
    const auto number = text.find('.') == std::string::npos ? std::nullopt : plain_number(text);
    if (!number) return false;
    const auto plain = plain_number(field);
    return number == (plain ? plain : read_number(field).with_comma);
  }

  int column_;
  std::vector<Condition> conditions_;
  bool matched_ = false;
  LabelSet seen_;
};

/// Takes each record of a table to a row, or to a counted reason for leaving it out.
class TableReader {
 public:
  TableReader(const Table& table, const ReadOptions& options, InputReport& report)
      : table_(table),
        report_(report),
        columns_(choose_columns(table, options, report)),
        parser_(table, columns_, options, report),
        rows_(table.name(), parser_.layout()),
        row_(rows_.layout.width),
        by_site_(rows_.layout.events() && options.cell.empty()) {
    if (columns_.site >= 0 && !options.cell.empty())
      rows_.sites.insert("");  // For cells with no row.
    for (const std::string& written : options.where) {
      const Condition condition(written);
      const int column = table.column(condition.name, "‹where›");
      filters_.try_emplace(column, column).first->second.add(condition);
    }
  }

  Rows read() {
    const auto cursor = table_.rows();
    RowCursor& record = *cursor;
    for (; record.next(); ++report_.rows_read) take(record);
    for (const auto& entry : filters_) entry.second.require_match(table_);
    report_reasons();
    if (table_.titles() > 0)
      report_.notes.push_back(
          fmt::format("Lines above the header were passed over: {}.", table_.titles()));
    if (!record.guessed_encoding().empty()) {
      report_.notes.push_back(fmt::format(
          "The text is not UTF-8 and was read as {}; if names look wrong, give ‹encoding›.",
          record.guessed_encoding()));
    }
    if (short_rows_ > 0) {
      report_.warnings.push_back(
          fmt::format("{} of the rows have fewer fields than the header, first on {}. Their "
                      "last fields were taken to be empty.",
                      short_rows_, first_short_line_));
    }
    rows_.finish(report_);
    return std::move(rows_);
  }

 private:
  struct Missing {
    std::int64_t rows = 0;
    std::set<std::string, std::less<>> marks;  ///< The first few, in sorted order.
  };

  void take(const RowCursor& record) {
    if (const char* reason = why_not_a_row(table_, record)) return void(++reasons_[reason]);
    const std::size_t width = record.fields().size();
    if (width < table_.header().size() && !table_.header()[width].empty() && short_rows_++ == 0)
      first_short_line_ = record.position();
    for (auto& entry : filters_) {
      if (!entry.second.accepts(record)) return void(++reasons_[Condition::kUnmet]);
    }
    const int outcome = parser_.parse(record, row_);
    if (outcome == RowParser::kOutsideTimes) return void(++reasons_[TimeRange::kOutside]);
    if (outcome == RowParser::kOutsideBox) return void(++reasons_[GlobeBox::kOutside]);
    if (outcome != RowParser::kComplete) return count_missing(record, outcome);
    const RowLayout& layout = rows_.layout;
    // An event with no site or stream has no bin, and a row with no block would join all such rows.
    for (const int column : {columns_.stream, columns_.block, by_site_ ? columns_.site : -1}) {
      if (column >= 0 && field_of(record, column).empty()) return count_missing(record, column);
    }
    if (layout.site >= 0) row_[layout.site] = rows_.sites.insert(field_of(record, columns_.site));
    if (layout.block >= 0)
      row_[layout.block] = rows_.blocks.insert(field_of(record, columns_.block));
    if (layout.stream >= 0)
      row_[layout.stream] = rows_.streams.insert(field_of(record, columns_.stream));
    if (layout.number >= 0) row_[layout.number] = static_cast<double>(report_.rows_read);
    if (rows_.streams.size() > kMaxStreams) {
      record.fail(fmt::format(
          "‹stream_by› gives more streams than the limit of {}; keep a few with ‹where›",
          kMaxStreams));
    }
    rows_.add(row_);
  }

  void count_missing(const RowCursor& record, int column) {
    constexpr std::size_t kMarksShown = 4;
    Missing& missing = missing_[column];
    ++missing.rows;
    const std::string_view mark = field_of(record, column);
    if (mark.empty() || missing.marks.contains(mark)) return;
    missing.marks.emplace(mark);
    if (missing.marks.size() > kMarksShown) missing.marks.erase(std::prev(missing.marks.end()));
  }

  void report_reasons() {
    for (const auto& [reason, rows] : reasons_) report_.dropped[reason] += rows;
    for (const auto& [column, missing] : missing_) {
      const std::vector<std::string> marks(missing.marks.begin(), missing.marks.end());
      const std::string written =
          marks.empty() ? "" : fmt::format(" (written {})", quoted_list(marks));
      report_
          .dropped[fmt::format("{} is missing{}", in_quotes(table_.header()[column]), written)] +=
          missing.rows;
    }
  }

  const Table& table_;
  InputReport& report_;
  const Columns columns_;
  RowParser parser_;
  Rows rows_;
  std::vector<double> row_;
  bool by_site_;  ///< Whether events are counted by the names of their sites.
  std::map<int, ColumnFilter> filters_;
  std::map<const char*, std::int64_t> reasons_;
  std::map<int, Missing> missing_;
  std::int64_t short_rows_ = 0;
  std::string first_short_line_;
};

Input read_rows(const Table& table, const ReadOptions& options) {
  if (!options.stream_axis.empty()) {
    throw InputError(fmt::format("{} is a table, and ‹stream_axis› is for arrays; use ‹stream_by›",
                                 table.name()));
  }
  InputReport report;
  report.notes = table.source().notes();
  const Rows rows = TableReader(table, options, report).read();
  if (wants_bins(rows.layout, options)) return bin_rows(rows, options, std::move(report));
  return rows_as_points(rows, std::move(report));
}

}  // namespace

Input read_table(const Bytes& bytes, const ReadOptions& options) {
  return read_rows(Table(bytes, options), options);
}

Input read_table(const RowSource& source, const ReadOptions& options, const RowSource* /*places*/) {
  return read_rows(Table(source, options), options);
}

}  // namespace gpscan
