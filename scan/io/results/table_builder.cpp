#include "scan/io/results/table_builder.hpp"

#include <cmath>
#include <limits>

#include "scan/io/results/csv_writer.hpp"

namespace gpscan {

TableBuilder::TableBuilder(const std::vector<std::string>& names) {
  for (const std::string& name : names) columns_.push_back({name});
}

TableColumn& TableBuilder::next(TableColumn::Kind kind) {
  TableColumn& column = columns_[cells_++ % columns_.size()];
  column.kind = kind;
  return column;
}

TableBuilder& TableBuilder::text(std::string value) {
  Labels& texts = next(TableColumn::Kind::text).texts;
  if (texts.names.empty() || texts.names.back() != value) texts.names.push_back(std::move(value));
  texts.index.push_back(static_cast<std::int32_t>(texts.names.size() - 1));
  return *this;
}

TableBuilder& TableBuilder::number(std::optional<double> value) {
  constexpr double kGap = std::numeric_limits<double>::quiet_NaN();
  next(TableColumn::Kind::number).numbers.push_back(value.value_or(kGap));
  return *this;
}

TableBuilder& TableBuilder::integer(std::optional<std::int64_t> value) {
  constexpr double kGap = std::numeric_limits<double>::quiet_NaN();
  next(TableColumn::Kind::integer).numbers.push_back(value ? static_cast<double>(*value) : kGap);
  return *this;
}

TableBuilder& TableBuilder::boolean(bool value) {
  next(TableColumn::Kind::boolean).numbers.push_back(value ? 1 : 0);
  return *this;
}

TableBuilder& TableBuilder::time(double seconds) {
  next(TableColumn::Kind::time).numbers.push_back(seconds);
  return *this;
}

std::string csv_of(const std::vector<TableColumn>& table) {
  using enum TableColumn::Kind;
  CsvWriter csv;
  for (const TableColumn& column : table) csv.text(column.name);
  csv.end_row();
  for (std::size_t row = 0; row < table.front().size(); ++row) {
    for (const auto& column : table) {
      if (column.kind == text) {
        csv.text(column.texts.names[column.texts.index[row]]);
      } else if (column.kind == boolean) {
        csv.text(column.numbers[row] != 0 ? "true" : "false");
      } else if (column.kind == integer && !std::isnan(column.numbers[row])) {
        csv.integer(std::llround(column.numbers[row]));
      } else {
        csv.number(column.numbers[row]);
      }
    }
    csv.end_row();
  }
  return csv.finish();
}

}  // namespace gpscan
