#include "core/io/gdal/stored_rows.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cstring>

namespace gpscan {
namespace {

// A record is its size, its fields with a size before each, its points, and its polygons. Each list
// starts with its length.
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
  StoredCursor(const Bytes& rows, std::size_t columns)
      : RowCursor(rows.name()), rows_(rows), columns_(columns) {}

  /// Blank rows of a sheet are passed over, as blank lines are.
  bool next() override {
    while (offset_ < rows_.size()) {
      ++number_;
      std::string_view record = read(sizeof(StoredSize));
      record = read(take_size(record));
      fields_.resize(take_size(record));
      for (std::string_view& field : fields_) field = take_bytes(take_size(record), record);
      geometry_ = record;
      if (columns_ > 0) fields_.resize(columns_);
      if (columns_ > 0 || !std::ranges::all_of(fields_, &std::string_view::empty)) return true;
    }
    return false;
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
    return fmt::format("{} {}", columns_ == 0 ? "row" : "feature", number_);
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
  std::size_t columns_;
  std::uint64_t offset_ = 0;
  std::uint64_t buffer_start_ = 0;
  std::string buffer_;
  std::string_view geometry_;
  std::int64_t number_ = 0;
};

}  // namespace

void StoredRows::add(const std::vector<std::string>& fields, const RowGeometry& geometry) {
  record_.clear();
  put_size(fields.size(), record_);
  for (const std::string& field : fields) {
    put_size(field.size(), record_);
    record_ += field;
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
}

std::unique_ptr<RowCursor> StoredRows::rows() const {
  return std::make_unique<StoredCursor>(rows_, columns.size());
}

}  // namespace gpscan
