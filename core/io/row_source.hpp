#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "core/io/outline.hpp"
#include "core/io/refusal.hpp"

namespace gpscan {

struct InputReport;

/// Where a row of a vector file is: at a point, in an area, or with neither, nowhere.
struct RowGeometry {
  std::optional<Vertex> point;
  Outline outline;
};

/// One pass over the rows of a table.
class RowCursor {
 public:
  virtual ~RowCursor() = default;

  /// Moves to the next row; false at the end. Throws InputError.
  virtual bool next() = 0;

  /// At least one, in UTF-8 and trimmed; valid until the next row. A gap is empty. A source whose
  /// cells have types writes a number in the fewest digits that give it back, and a time as
  /// 2016-01-25 or 2016-01-25T13:00:00, with any fraction and offset.
  [[nodiscard]] std::span<const std::string_view> fields() const { return fields_; }

  /// Asked only where the source has geometry, and only of the rows that need it.
  [[nodiscard]] virtual RowGeometry geometry() const { return {}; }

  /// The row's place, for a message: "line 12", "row 12", "feature 12".
  [[nodiscard]] virtual std::string position() const = 0;

  /// Rows that were unfolded from one row of a wide table have its number here; others have -1.
  [[nodiscard]] virtual std::int64_t origin() const { return -1; }

  /// False for the last row of a file that may have been cut short.
  [[nodiscard]] virtual bool terminated() const { return true; }

  /// Whether a field is a number by its type, so that 1.234 has one meaning.
  [[nodiscard]] virtual bool typed(int /*column*/) const { return false; }

  /// Throws InputError, with the source and the position before `cause`.
  template <class... Args>
  [[noreturn]] void fail(fmt::format_string<Args...> cause, Args&&... args) const {
    throw refusal("{}, {}: {}", source_, position(),
                  fmt::format(cause, std::forward<Args>(args)...));
  }

 protected:
  explicit RowCursor(std::string source) : source_(std::move(source)) {}

  std::vector<std::string_view> fields_;

 private:
  std::string source_;
};

/// Rows from anywhere: delimited text, a sheet, a layer of a vector file, columns in memory.
class RowSource {
 public:
  enum class Coordinates : std::uint8_t {
    none,     ///< The rows have no geometry.
    degrees,  ///< Longitude and latitude on WGS 84.
    plain,    ///< Numbers in a system that the source does not know.
  };

  virtual ~RowSource() = default;

  /// For messages.
  [[nodiscard]] virtual std::string name() const = 0;

  /// The names of the columns. If there are none, as in a sheet with a title, the header is looked
  /// for among the first rows.
  [[nodiscard]] virtual std::vector<std::string> header() const { return {}; }

  /// A cursor before the first row. Several may be open at once, and most stop within 1,000 rows.
  [[nodiscard]] virtual std::unique_ptr<RowCursor> rows() const = 0;

  [[nodiscard]] virtual Coordinates coordinates() const { return Coordinates::none; }

  /// What separates the fields of text; 0 where cells have types.
  [[nodiscard]] virtual char delimiter() const { return 0; }

  /// Adds what the source decided, such as "Reading the sheet 'Daily'.", and what it doubts.
  virtual void report_to(InputReport& /*report*/) const {}
};

/// A field of a row, which is empty if the row is too short.
inline std::string_view field_of(const RowCursor& row, int column) {
  return column < std::ssize(row.fields()) ? row.fields()[column] : std::string_view();
}

}  // namespace gpscan
