#include "scan/io/tasks/column_rows.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <chrono>
#include <cmath>

#include "core/io/lists.hpp"
#include "core/io/refusal.hpp"
#include "core/io/text/strings.hpp"
#include "core/stop.hpp"

namespace gpscan {
namespace {

using CellBuffer = std::array<char, 40>;

std::string_view number_field(double number, CellBuffer& buffer) {
  constexpr double kLargestWhole = 0x1p53;
  char* const first = buffer.data();
  char* const last = first + buffer.size();
  // The fewest digits of 100000 would be 1e+05, which is no code of a site.
  const bool whole = std::abs(number) <= kLargestWhole && number == std::trunc(number);
  return {first, whole ? std::to_chars(first, last, static_cast<std::int64_t>(number)).ptr
                       : std::to_chars(first, last, number).ptr};
}

std::string_view time_field(double seconds, CellBuffer& buffer) {
  using namespace std::chrono;
  const sys_time<milliseconds> time{milliseconds(std::llround(seconds * 1000))};
  const sys_days midnight = floor<days>(time);
  const year_month_day date(midnight);
  const hh_mm_ss clock(time - midnight);
  char* end =
      fmt::format_to(buffer.data(), "{:04}-{:02}-{:02}", static_cast<int>(date.year()),
                     static_cast<unsigned>(date.month()), static_cast<unsigned>(date.day()));
  if (time != midnight) {
    end = fmt::format_to(end, "T{:02}:{:02}:{:02}", clock.hours().count(), clock.minutes().count(),
                         clock.seconds().count());
  }
  if (clock.subseconds().count() > 0)
    end = fmt::format_to(end, ".{:03}", clock.subseconds().count());
  return {buffer.data(), end};
}

/// Whether every cell can be read: indices are within their lists, and times within the calendar.
bool is_sound(const TableColumn& column) {
  constexpr double kFirstSecond = -62135596800;  // Of the year 1.
  constexpr double kLastSecond = 253402300799;   // Of the year 9999.
  const auto within = [](const auto& values, double least, double most) {
    return std::ranges::none_of(values, [&](double at) { return at < least || at > most; });
  };
  switch (column.kind) {
    case TableColumn::Kind::text:
      return within(column.texts.index, -1, std::ssize(column.texts.names) - 1);
    case TableColumn::Kind::shape:
      return within(column.numbers, 0, std::ssize(column.shapes) - 1);
    case TableColumn::Kind::time:
      return within(column.numbers, kFirstSecond, kLastSecond);
    default:
      return true;
  }
}

}  // namespace

class ColumnRows::Cursor : public RowCursor {
 public:
  explicit Cursor(const ColumnRows& table)
      : RowCursor(table.name_), table_(table), buffers_(table.columns_.size()) {
    fields_.resize(std::max<std::size_t>(1, buffers_.size()));
  }

  bool next() override {
    if (passed_ == table_.size_) return false;
    StopScope::check();
    for (std::size_t i = 0; i < buffers_.size(); ++i) {
      fields_[i] = field(*table_.columns_[i], passed_, buffers_[i]);
    }
    ++passed_;
    return true;
  }

  [[nodiscard]] RowGeometry geometry() const override {
    const double index = table_.shapes_->numbers[passed_ - 1];
    if (std::isnan(index)) return {};
    RowGeometry geometry;
    for (const auto& polygon : table_.shapes_->shapes[static_cast<std::size_t>(index)]) {
      Polygon& rings = geometry.outline.emplace_back();
      for (const auto& ring : polygon) {
        Ring& vertices = rings.emplace_back();
        for (const auto& [x, y] : ring) vertices.push_back({x, y});
        if (ring.size() == 1) return {vertices.front(), {}};
      }
    }
    return geometry;
  }

  [[nodiscard]] bool typed(int column) const override {
    return column >= 0 && column < std::ssize(buffers_) &&
           table_.columns_[column]->kind != TableColumn::Kind::text;
  }

  [[nodiscard]] std::string position() const override {
    return fmt::format("row {} (counting from 0)", passed_ - 1);
  }

 private:
  static std::string_view field(const TableColumn& column, std::size_t row, CellBuffer& buffer) {
    if (column.kind == TableColumn::Kind::text) {
      const std::int32_t index = column.texts.index[row];
      return index < 0 ? std::string_view() : trim(column.texts.names[index]);
    }
    const double number = column.numbers[row];
    if (std::isnan(number)) return {};
    return column.kind == TableColumn::Kind::time ? time_field(number, buffer)
                                                  : number_field(number, buffer);
  }

  const ColumnRows& table_;
  std::vector<CellBuffer> buffers_;
  std::size_t passed_ = 0;
};

ColumnRows::ColumnRows(const Source& source)
    : name_(source.name), size_(source.columns.front().size()) {
  for (const TableColumn& column : source.columns) {
    if (column.size() != size_) {
      throw refusal("{}: {} has {} rows, and the first column has {}", name_,
                    in_quotes(column.name), column.size(), size_);
    }
    if (!is_sound(column)) {
      throw refusal("{}: {} has an index or a time that is out of range", name_,
                    in_quotes(column.name));
    }
    if (column.kind != TableColumn::Kind::shape) {
      columns_.push_back(&column);
    } else if (shapes_ == nullptr) {
      shapes_ = &column;
    }
  }
}

std::vector<std::string> ColumnRows::header() const {
  auto names = mapped(columns_, [](auto* column) { return std::string(trim(column->name)); });
  if (names.empty()) names.push_back(shapes_->name);
  return names;
}

std::unique_ptr<RowCursor> ColumnRows::rows() const {
  return std::make_unique<Cursor>(*this);
}

RowSource::Coordinates ColumnRows::coordinates() const {
  return shapes_ != nullptr ? Coordinates::degrees : Coordinates::none;
}

}  // namespace gpscan
