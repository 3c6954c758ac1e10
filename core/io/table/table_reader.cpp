#include "core/io/table/table_reader.hpp"

#include <utility>

#include "core/io/limits.hpp"
#include "core/io/refusal.hpp"
#include "core/io/rows/assemble.hpp"
#include "core/io/rows/repairs.hpp"
#include "core/io/text/strings.hpp"
#include "core/io/time_axis.hpp"

namespace gpscan {

TableReader::TableReader(const Table& table, const Columns& columns, const ReadOptions& options,
                         Gazetteer* gazetteer, InputReport& report)
    : table_(table),
      columns_(columns),
      gazetteer_(gazetteer),
      report_(report),
      kinds_(table),
      filter_(table, options, report),
      parser_(table, columns, options, report, gazetteer),
      rows_(table.name(), parser_.layout()),
      row_(rows_.layout.width),
      site_(columns.site),
      stream_({columns.stream}),
      block_({columns.block}),
      stratum_(columns.strata),
      by_site_(rows_.layout.events() && options.cell.empty() && gazetteer == nullptr),
      all_in_memory_(!wants_bins(rows_.layout, options)),
      ends_matter_(options.ends_matter && rows_.layout.time >= 0),
      repeated_ids_(table, columns, options) {
  if (rows_.layout.site >= 0 && !options.cell.empty())
    rows_.sites.insert("");  // For cells with no row.
  if (!options.site_label.empty() &&
      (gazetteer == nullptr || has_columns(table, options.site_label)))
    site_label_.emplace(named_parts(table, options.site_label, "‹site_label›"));
  for (const int column : columns.strata) {
    if (!filter_.names(column) && has_parts(column)) split_strata_.push_back(column);
  }
}

bool TableReader::has_parts(int column) const {
  for (const auto row = table_.rows(); row->next();) {
    const std::string_view label = field_of(*row, column);
    if (!label.empty() && !is_total(label)) return true;
  }
  return false;
}

Rows TableReader::read() {
  const auto record = table_.rows();
  for (; record->next(); ++report_.rows_read) take(*record);
  filter_.require_match();
  if (rows_.size() > 0 && latest_lack_.first > latest_) {
    throw refusal(
        "{0}: {1} is missing in all rows after {2}, so ‹last› would not scan them; fill it in, "
        "leave it out of the model, or end with ‹to={2}›",
        table_.name(), in_quotes(table_.header()[latest_lack_.second]),
        time_text(latest_, rows_.layout.dated));
  }
  report_reasons();
  if (short_rows_ > 0) {
    report_.warn(
        "{} of the rows have fewer fields than the header, first on {}. Their last fields were "
        "taken to be empty.",
        short_rows_, first_short_row_);
  }
  if (areas_share_names_) {
    report_.warn(
        "Some areas share a name, so all are drawn as points; name a column of codes with ‹site›.");
  }
  repeated_ids_.judge(rows_.layout, report_);
  if (gazetteer_ != nullptr) gazetteer_->complete(rows_);
  rows_.finish(report_);
  return std::move(rows_);
}

void TableReader::take(const RowCursor& record) {
  if (const char* reason = kinds_.why_not_data(record)) return void(++reasons_[reason]);
  const std::size_t width = record.fields().size();
  if (width < table_.header().size() && !table_.header()[width].empty() && short_rows_++ == 0)
    first_short_row_ = record.position();
  if (!filter_.accepts(record)) return void(++reasons_[Condition::kUnmet]);
  for (const int column : split_strata_) {
    if (is_total(field_of(record, column))) return void(++reasons_["a total over ‹strata›"]);
  }
  if (const RowParser::Lack lack = parser_.parse(record, row_)) {
    if (ends_matter_ && lack.term)
      latest_lack_ = std::max(latest_lack_, {row_[rows_.layout.time], lack.column});
    return lack.column >= 0 ? count_missing(record, lack.column) : void(++reasons_[lack.reason]);
  }
  const RowLayout& layout = rows_.layout;
  // An event with no site or stream has no bin, and a row with no block would join all such rows.
  for (const int column : {columns_.stream, columns_.block}) {
    if (column >= 0 && field_of(record, column).empty()) return count_missing(record, column);
  }
  if (by_site_ && layout.site >= 0 && site_.read(record).empty())
    return count_missing(record, columns_.site.front());
  if (layout.site >= 0) row_[layout.site] = site_of(record);
  if (layout.site >= 0 && site_label_) {
    std::string& label = site_labels_[static_cast<int>(row_[layout.site])];
    if (label.empty()) label = site_label_->read(record);
  }
  if (layout.block >= 0) row_[layout.block] = rows_.blocks.insert(block_.read(record));
  if (layout.stream >= 0) row_[layout.stream] = rows_.streams.insert(stream_.read(record));
  if (layout.stratum >= 0) row_[layout.stratum] = rows_.strata.insert(stratum_.read(record));
  if (layout.id >= 0) write_id(field_of(record, columns_.id), std::span(row_).subspan(layout.id));
  if (layout.number >= 0) row_[layout.number] = static_cast<double>(report_.rows_read);
  if (rows_.streams.size() > kMaxStreams) {
    record.fail("‹stream_by› gives more streams than the limit of {}; keep a few with ‹where›",
                kMaxStreams);
  }
  if (rows_.strata.size() > kMaxStrata) {
    record.fail(
        "‹strata› gives more strata than the limit of {}; name fewer columns, or coarser ones",
        kMaxStrata);
  }
  repeated_ids_.watch(record, row_, layout);
  rows_.add(row_);
  if (ends_matter_) latest_ = std::max(latest_, row_[layout.time]);
  constexpr std::int64_t kRowsBetweenChecks = 1 << 16;
  if (all_in_memory_ && rows_.size() % kRowsBetweenChecks == 0) check_room_for_points(rows_);
}

int TableReader::site_of(const RowCursor& record) {
  if (Gazetteer::Place* place = parser_.listed_place()) {
    if (place->label < 0) place->label = rows_.sites.insert(place->name);
    return place->label;
  }
  const int site = columns_.site.empty()
                       ? rows_.sites.insert(fmt::format("{:.9g}, {:.9g}", row_[0], row_[1]))
                       : rows_.sites.insert(site_.read(record));
  if (parser_.rows_are_areas()) keep_outline(record, site);
  return site;
}

void TableReader::keep_outline(const RowCursor& record, int site) {
  const std::array centre = {row_[0], row_[1]};
  if (site < std::ssize(areas_)) {
    areas_share_names_ = areas_share_names_ || areas_[site].centre != centre;
    return;
  }
  count_vertices(record, parser_.outline(), vertices_);
  areas_.push_back({centre, parser_.outline()});
}

std::vector<Outline> TableReader::outlines(const LabelSet& sites) {
  if (areas_share_names_) return {};
  const std::vector<int> ranks = areas_.empty() ? std::vector<int>() : sites.ranks();
  std::vector<Outline> outlines(ranks.size());
  for (std::size_t site = 0; site < ranks.size(); ++site)
    outlines[ranks[site]] = std::move(areas_[site].outline);
  return outlines;
}

std::vector<std::string> TableReader::site_labels(const LabelSet& sites) const {
  const std::vector<int> ranks = site_labels_.empty() ? std::vector<int>() : sites.ranks();
  std::vector<std::string> labels(ranks.size());
  for (const auto& [site, label] : site_labels_) labels[ranks[site]] = label;
  return labels;
}

void TableReader::count_missing(const RowCursor& record, int column) {
  constexpr std::size_t kMarksShown = 4;
  Missing& missing = missing_[column];
  ++missing.rows;
  const std::string_view mark = field_of(record, column);
  if (mark.empty() || missing.marks.contains(mark)) return;
  missing.marks.emplace(mark);
  if (missing.marks.size() > kMarksShown) missing.marks.erase(std::prev(missing.marks.end()));
}

void TableReader::report_reasons() {
  for (const auto& [reason, rows] : reasons_) report_.dropped[reason] += rows;
  for (const auto& [column, missing] : missing_) {
    if (!columns_.values.empty() && column == columns_.values.front())
      rows_.without_value = missing.rows;
    const std::vector<std::string> marks(missing.marks.begin(), missing.marks.end());
    const std::string written =
        marks.empty() ? "" : fmt::format(" (written {})", quoted_list(marks));
    report_.dropped[fmt::format("{} is missing{}", in_quotes(table_.header()[column]), written)] +=
        missing.rows;
  }
}

}  // namespace gpscan
