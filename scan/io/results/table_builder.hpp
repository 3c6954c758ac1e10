#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "gpscan/source.hpp"

namespace gpscan {

/// Builds typed columns: first their names, and then the cells of one row after another.
class TableBuilder {
 public:
  explicit TableBuilder(const std::vector<std::string>& names);

  TableBuilder& text(std::string value);
  TableBuilder& number(std::optional<double> value);
  TableBuilder& integer(std::optional<std::int64_t> value);
  TableBuilder& boolean(bool value);
  TableBuilder& time(double seconds);

  [[nodiscard]] std::vector<TableColumn> finish() { return std::move(columns_); }

 private:
  TableColumn& next(TableColumn::Kind kind);

  std::vector<TableColumn> columns_;
  std::size_t cells_ = 0;
};

std::string csv_of(const std::vector<TableColumn>& table);

}  // namespace gpscan
