#include "core/io/table/row_parser.hpp"

#include <algorithm>

#include "core/io/refusal.hpp"
#include "core/io/rows/repairs.hpp"
#include "core/io/text/strings.hpp"

namespace gpscan {

RowParser::RowParser(const Table& table, const Columns& columns, const ReadOptions& options,
                     InputReport& report, Gazetteer* gazetteer)
    : place_(table, columns, options, report),
      gazetteer_(gazetteer),
      rows_are_areas_(gazetteer == nullptr && !columns.values.empty() && options.cell.empty() &&
                      has_areas(table, columns)),
      box_(options.bbox) {
  layout_.place_names = gazetteer != nullptr ? gazetteer->axis_names() : place_.names();
  layout_.geographic = gazetteer != nullptr ? gazetteer->geographic() : place_.geographic();
  layout_.places_are_columns =
      gazetteer == nullptr && layout_.place_names == names_at(table, columns.places);
  layout_.in_areas = gazetteer != nullptr && gazetteer->by_area();
  if (layout_.in_areas &&
      (place_.geographic() != layout_.geographic || place_.names().size() != 2)) {
    throw refusal(
        "of {} and the areas of ‹places›, only one is in degrees; name the system of the other "
        "with ‹crs›, or columns of degrees with ‹lat› and ‹lon›",
        table.name());
  }
  if (!layout_.geographic && !options.bbox.empty()) {
    throw refusal(
        "‹bbox› selects degrees, but the places of {} are the plain numbers {}; name their system "
        "with ‹crs›, or columns of degrees with ‹lat› and ‹lon›",
        table.name(), quoted_list(layout_.place_names));
  }
  layout_.add(layout_.places());
  if (!columns.time.empty()) {
    time_.emplace(table, columns.time, columns.years, options, report);
    layout_.time = layout_.add();
    layout_.time_name = table.header()[time_->column()];
    layout_.time_position = std::min(columns.time_position, layout_.places());
    layout_.dated = time_->dated();
    layout_.week_start = time_->week_start();
    range_ = TimeRange(options, layout_.dated);
    if (options.cumulative == true) range_.from = -HUGE_VAL;  // A step needs the total before it.
  }
  layout_.first_value = layout_.add(static_cast<int>(columns.values.size()));
  for (const int column : columns.values) {
    values_.emplace_back(table, column, options, report, NumberColumn::Kind::value);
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
  if (!columns.site.empty() || gazetteer != nullptr || rows_are_areas_)
    layout_.site = layout_.add();
  if (columns.stream >= 0) layout_.stream = layout_.add();
  if (columns.block >= 0) layout_.block = layout_.add();
  if (!columns.strata.empty()) layout_.stratum = layout_.add();
  if (columns.id >= 0) layout_.id = layout_.add(kIdWidth);
  if (columns.reported >= 0) {
    reported_.emplace(table, std::vector{columns.reported}, columns.years, options, report);
    if (!time_ || reported_->dated() != layout_.dated)
      throw InputError("‹reported› and ‹time› must both be dates, or both be numbers");
    layout_.reported = layout_.add();
    layout_.counts_of_events = !layout_.events();
  }
  if (!layout_.events()) layout_.number = layout_.add();
}

RowParser::Lack RowParser::parse_place(const RowCursor& record, std::span<double> row) {
  std::span<const double> place = place_.read(record);
  if (place.size() < place_.names().size()) {
    return place_.missing() < 0 ? Lack{.reason = "the geometry is missing"}
                                : Lack{place_.missing()};
  }
  if (gazetteer_ != nullptr) {
    const auto [listed, reason] = gazetteer_->locate(record, place);
    if (listed == nullptr) return {.reason = reason};
    listed_ = listed;
    place = listed->centre;
  }
  std::ranges::copy(place, row.begin());
  if (layout_.geographic && !(box_.has_latitude(row[0]) && box_.has_longitude(row[1])))
    return {.reason = GlobeBox::kOutside};
  return {};
}

RowParser::Lack RowParser::parse(const RowCursor& record, std::span<double> row) {
  if (time_) {
    const double time = row[layout_.time] = time_->read(record);
    if (std::isnan(time)) return {time_->column()};
    if (!range_.contains(time)) return {.reason = TimeRange::kOutside};
  }
  if (reported_ && std::isnan(row[layout_.reported] = reported_->read(record)))
    return {reported_->column()};
  if (const Lack lack = parse_place(record, row)) return lack;
  for (std::size_t v = 0; v < values_.size(); ++v)
    row[layout_.first_value + v] = values_[v].read(record);
  const auto values = row.subspan(layout_.first_value, values_.size());
  if (!values.empty() && !layout_.keeps_gaps() &&
      std::ranges::all_of(values, [](double x) { return std::isnan(x); })) {
    return {values_.front().column()};
  }
  for (std::size_t t = 0; t < terms_.size(); ++t) {
    const int offset = layout_.first_covariate + static_cast<int>(t);
    row[offset] = terms_[t].read(record);
    if (offset == layout_.exposure && row[offset] < 0)
      record.fail("the population is negative; correct it, or list it in ‹missing›");
    if (std::isnan(row[offset]) || (offset == layout_.exposure && row[offset] == 0))
      return {.column = terms_[t].column(), .term = true};
  }
  return {};
}

}  // namespace gpscan
