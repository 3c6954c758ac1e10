#include "core/io/packed/stored_rows.hpp"

#include <algorithm>
#include <tuple>

#include "core/io/input.hpp"
#include "core/io/lists.hpp"
#include "core/io/refusal.hpp"
#include "core/io/text/strings.hpp"

namespace gpscan {
namespace {

// A record is its size, its number, its fields, its points, and its polygons. Each list starts with
// its length, and each field with twice its size, plus one if it is typed.
using StoredSize = std::uint32_t;

void put_size(std::size_t size, std::string& record) {
  const auto stored = static_cast<StoredSize>(size);
  record.append(reinterpret_cast<const char*>(&stored), sizeof(stored));
}

void put_vertices(std::span<const Vertex> vertices, std::string& record) {
  put_size(vertices.size(), record);
  record.append(reinterpret_cast<const char*>(vertices.data()), vertices.size_bytes());
}

std::string_view take_bytes(std::size_t size, std::string_view& record) {
  const std::string_view taken = record.substr(0, size);
  record.remove_prefix(taken.size());
  return taken;
}

std::size_t take_size(std::string_view& record) {
  StoredSize size = 0;
  take_bytes(sizeof(size), record).copy(reinterpret_cast<char*>(&size), sizeof(size));
  return size;
}

Ring take_vertices(std::string_view& record) {
  Ring ring(take_size(record));
  const std::size_t size = ring.size() * sizeof(Vertex);
  take_bytes(size, record).copy(reinterpret_cast<char*>(ring.data()), size);
  return ring;
}

class StoredCursor final : public RowCursor {
 public:
  StoredCursor(const Bytes& rows, std::size_t width, const char* noun)
      : RowCursor(rows.name()), rows_(rows), noun_(noun), typed_(width) {
    fields_.resize(width);
  }

  bool next() override {
    if (offset_ >= rows_.size()) return false;
    std::string_view record = read(sizeof(StoredSize));
    record = read(take_size(record));
    number_ = take_size(record);
    const std::size_t count = take_size(record);
    for (std::size_t i = 0; i < std::max(count, fields_.size()); ++i) {
      const std::size_t size = i < count ? take_size(record) : 0;
      const std::string_view field = take_bytes(size / 2, record);
      if (i < fields_.size()) std::tie(fields_[i], typed_[i]) = std::pair(field, size % 2);
    }
    geometry_ = record;
    return true;
  }

  [[nodiscard]] bool typed(int column) const override {
    return column >= 0 && column < std::ssize(typed_) && typed_[column] != 0;
  }

  [[nodiscard]] RowGeometry geometry() const override {
    std::string_view rest = geometry_;
    RowGeometry geometry;
    for (const Vertex& point : take_vertices(rest)) geometry.point = point;
    geometry.outline.resize(take_size(rest));
    for (Polygon& polygon : geometry.outline) {
      polygon.resize(take_size(rest));
      for (Ring& ring : polygon) ring = take_vertices(rest);
    }
    return geometry;
  }

  [[nodiscard]] std::string position() const override {
    return fmt::format("{} {}", noun_, number_);
  }

 private:
  std::string_view read(std::size_t size) {
    constexpr std::size_t kBlock = std::size_t{1} << 16;
    if (offset_ + size > buffer_start_ + buffer_.size()) {
      buffer_start_ = offset_;
      buffer_.resize(std::max(size, kBlock));
      buffer_.resize(rows_.read(offset_, buffer_));
    }
    const std::string_view bytes = std::string_view(buffer_).substr(offset_ - buffer_start_, size);
    offset_ += size;
    return bytes;
  }

  const Bytes& rows_;
  const char* noun_;
  std::vector<std::uint8_t> typed_;
  std::uint64_t offset_ = 0;
  std::uint64_t buffer_start_ = 0;
  std::string buffer_;
  std::string_view geometry_;
  std::size_t number_ = 0;
};

}  // namespace

void StoredRows::add(std::int64_t number, std::span<const StoredField> fields,
                     const RowGeometry& geometry) {
  width_ = std::max(width_, fields.size());
  record_.clear();
  put_size(number, record_);
  put_size(fields.size(), record_);
  for (const StoredField& field : fields) {
    put_size(2 * field.text.size() + (field.typed ? 1 : 0), record_);
    record_ += field.text;
  }
  put_vertices(geometry.point ? std::span(&*geometry.point, 1) : std::span<const Vertex>(),
               record_);
  put_size(geometry.outline.size(), record_);
  for (const Polygon& polygon : geometry.outline) {
    put_size(polygon.size(), record_);
    for (const Ring& ring : polygon) put_vertices(ring, record_);
  }
  std::string size;
  put_size(record_.size(), size);
  rows_.append(size);
  rows_.append(record_);
  if (static_cast<double>(rows_.size()) <= most_bytes_) return;
  throw refusal(
      "gives more than {:.0f} MB of rows, the limit for a file of its size; save a part, or the "
      "table as CSV",
      most_bytes_ / 1e6);
}

void StoredRows::report_to(InputReport& report) const {
  extend(report.notes, notes);
  for (const std::string& warning : warnings) report.warnings.push_back(name() + warning);
}

std::unique_ptr<RowCursor> StoredRows::rows() const {
  return std::make_unique<StoredCursor>(rows_, columns.empty() ? width_ : columns.size(),
                                        columns.empty() ? "row" : "feature");
}

std::string require_one_part(const char* noun, const std::vector<std::string>& names,
                             const std::vector<int>& fitting, const std::string& wanted) {
  if (fitting.size() == 1)
    return fmt::format("Reading the {} {}.", noun, in_quotes(names[fitting[0]]));
  throw refusal("has {0}the {1}s {2}; choose one with ‹{1}›",
                wanted.empty() ? "" : fmt::format("no {} {}, but ", noun, in_quotes(wanted)), noun,
                quoted_list(names));
}

}  // namespace gpscan
