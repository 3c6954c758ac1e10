#include "core/io/table/row_parser.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/io/text/strings.hpp"

namespace gpscan {

RowParser::RowParser(const Table& table, const Columns& columns, const ReadOptions& options,
                     InputReport& report)
    : box_(options.bbox) {
  using Kind = NumberColumn::Kind;
  layout_.geographic = columns.geographic;
  for (const int column : columns.places) {
    const Kind kind = !columns.geographic ? Kind::number
                      : places_.empty()   ? Kind::latitude
                                          : Kind::longitude;
    places_.emplace_back(table, column, options, report, kind);
    layout_.place_names.push_back(table.header()[column]);
  }
  layout_.add(layout_.places());
  if (!columns.time.empty()) {
    time_.emplace(table, columns.time, columns.years, options, report);
    layout_.time = layout_.add();
    layout_.time_name = table.header()[time_->column()];
    layout_.time_position = columns.time_position;
    layout_.dated = time_->dated();
    range_ = TimeRange(options, layout_.dated);
  }
  layout_.first_value = layout_.add(static_cast<int>(columns.values.size()));
  for (const int column : columns.values) {
    values_.emplace_back(table, column, options, report);
    layout_.values.push_back({table.header()[column], {}});
  }
  layout_.first_covariate = layout_.add(static_cast<int>(columns.covariates.size()));
  for (const int column : columns.covariates) {
    terms_.emplace_back(table, column, options, report);
    layout_.covariate_names.push_back(table.header()[column]);
  }
  if (columns.exposure >= 0) {
    terms_.emplace_back(table, columns.exposure, options, report);
    layout_.exposure = layout_.add();
  }
  if (columns.site >= 0) layout_.site = layout_.add();
  if (columns.stream >= 0) layout_.stream = layout_.add();
  if (columns.block >= 0) layout_.block = layout_.add();
  if (!layout_.events()) layout_.number = layout_.add();
}

int RowParser::parse(const RowCursor& record, std::span<double> row) {
  if (time_) {
    const double time = row[layout_.time] = time_->read(record);
    if (std::isnan(time)) return time_->column();
    if (!range_.contains(time)) return kOutsideTimes;
  }
  for (std::size_t d = 0; d < places_.size(); ++d) {
    row[d] = places_[d].read(record);
    if (std::isnan(row[d])) return places_[d].column();
  }
  if (layout_.geographic && !(box_.has_latitude(row[0]) && box_.has_longitude(row[1])))
    return kOutsideBox;
  for (std::size_t v = 0; v < values_.size(); ++v)
    row[layout_.first_value + v] = values_[v].read(record);
  const auto values = row.subspan(layout_.first_value, values_.size());
  if (!values.empty() &&
      std::all_of(values.begin(), values.end(), [](double x) { return std::isnan(x); })) {
    return values_.front().column();
  }
  for (std::size_t t = 0; t < terms_.size(); ++t) {
    const int offset = layout_.first_covariate + static_cast<int>(t);
    row[offset] = terms_[t].read(record);
    if (offset == layout_.exposure && row[offset] < 0)
      record.fail("the population is negative; correct it, or list it in ‹missing›");
    if (std::isnan(row[offset]) || (offset == layout_.exposure && row[offset] == 0))
      return terms_[t].column();
  }
  return kComplete;
}

const char* why_not_a_row(const Table& table, const RowCursor& record) {
  const auto fields = record.fields();
  const std::vector<std::string>& header = table.header();
  const auto blank = [](std::string_view field) { return field.empty(); };
  const std::string_view first = fields.front();
  if (!first.empty() && !is_digit(first.front())) {
    const bool alone = header.size() > 1 && std::all_of(fields.begin() + 1, fields.end(), blank);
    const bool comment = first.front() == '#' && fields.size() != header.size();
    if (comment || (alone && (record.terminated() || first.find(' ') != std::string_view::npos)))
      return "a line of text";
  }
  if (std::equal(fields.begin(), fields.end(), header.begin(), header.end()))
    return "the header again";
  if (fields.size() > header.size() &&
      !std::all_of(fields.begin() + std::ssize(header), fields.end(), blank)) {
    record.fail(fmt::format(
        "the row has {} fields and the header {}; put quotes around any field that holds {}",
        fields.size(), header.size(),
        table.source().delimiter() == '\t'
            ? "a tab"
            : in_quotes(std::string(1, table.source().delimiter()))));
  }
  if (fields.size() < header.size() && !record.terminated() && !header[fields.size()].empty()) {
    record.fail(
        fmt::format("the file ends after {} of the row's {} fields, so it was cut short; get "
                    "a whole copy, or delete the line",
                    fields.size(), header.size()));
  }
  return nullptr;
}

}  // namespace gpscan
