#pragma once

#include <array>
#include <cmath>
#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <unordered_map>
#include <vector>

#include "core/io/input.hpp"
#include "core/io/lists.hpp"
#include "core/io/selection.hpp"
#include "core/io/text/bytes.hpp"

namespace gpscan {

using Row = std::span<const double>;

/// Numbers the distinct texts of a column.
class LabelSet {
 public:
  int insert(std::string_view text);
  [[nodiscard]] std::size_t size() const { return ids_.size(); }
  /// Sorted.
  [[nodiscard]] std::vector<std::string> names() const;
  /// For each number that `insert` gave, its position in `names`.
  [[nodiscard]] std::vector<int> ranks() const;

 private:
  struct Hash : std::hash<std::string_view> {
    using is_transparent = void;
  };

  std::unordered_map<std::string, int, Hash, std::equal_to<>> ids_;
};

/// What the numbers of a row mean. It starts with its place; the other parts lie at the offsets
/// given, or are absent at -1.
struct RowLayout {
  /// Each appends a part to the row, and returns its offset.
  int add(int count = 1) { return (width += count) - count; }

  std::vector<std::string> place_names;
  bool geographic = false;         ///< Whether the place is a latitude and a longitude.
  bool places_are_columns = true;  ///< Whether an option can name them by `place_names`.
  std::string time_name;
  bool dated = false;            ///< Whether times are dates, in seconds.
  int time_position = -1;        ///< Among the axes; -1 puts it last.
  std::vector<Variable> values;  ///< Names and units only. None for events. NaN is a gap.
  std::vector<std::string> covariate_names;
  bool counts_of_events = false;  ///< Whether values add up, and a row that is absent is a zero.

  bool lists_gaps = false;  ///< Whether a row that is absent is known to be a gap.
  bool in_areas = false;    ///< Whether rows were moved to the centres of the areas that hold them.
  std::optional<double> week_start;  ///< A time at which one of the table's own weeks starts.

  int time = -1;
  int first_value = -1;
  int first_covariate = -1;
  int exposure = -1;
  int site = -1;
  int stream = -1;
  int block = -1;
  int stratum = -1;
  int id = -1;
  int reported = -1;
  int number = -1;  ///< Of the row in its table.
  int width = 0;

  [[nodiscard]] int places() const { return static_cast<int>(place_names.size()); }
  [[nodiscard]] bool events() const { return values.empty(); }
  /// Whether a row without a value is kept, so that a sum over strata is known to lack it.
  [[nodiscard]] bool keeps_gaps() const { return stratum >= 0 && exposure < 0; }
};

/// Parsed rows, in a temporary file once they are many, to be gone through a few times.
class Rows {
 public:
  Rows(std::string source, RowLayout row_layout);

  /// Labels are given by their numbers in `sites`, `streams`, `blocks` and `strata`.
  void add(Row row);

  /// Ends the adding, and counts the rows in `report`. Throws InputError if there are none.
  void finish(InputReport& report);

  /// Removes the finished rows, so that others can take their place. Those give labels by rank.
  void clear();

  /// Lets change(row) alter each finished row.
  void rewrite(const std::function<void(std::span<double>)>& change);

  /// Calls visit(row) for each row. Labels are now given by rank, so they do not depend on order.
  template <class Visit>
  void for_each(Visit visit) const {
    std::vector<double> chunk;
    for (std::uint64_t offset = 0; load(offset, chunk);) {
      for (std::size_t i = 0; i < chunk.size(); i += layout.width) {
        const Row row(&chunk[i], layout.width);
        if (!(skip_origin_ && row[0] == 0 && row[1] == 0)) visit(row);
      }
    }
  }

  [[nodiscard]] std::int64_t size() const { return size_; }
  [[nodiscard]] const std::string& source() const { return store_.name(); }

  /// A stream for each value of each stream label, with no values yet.
  [[nodiscard]] std::vector<Variable> empty_streams() const;
  /// Those, the covariates, the names, and the axes other than time, with no points yet.
  [[nodiscard]] Dataset empty_data() const;

  RowLayout layout;
  LabelSet sites;
  LabelSet streams;
  LabelSet blocks;
  LabelSet strata;
  /// Sites that belong to the study even with no row: a row each, with its place and its rank.
  std::vector<std::vector<double>> listed_sites;
  std::int64_t without_value = 0;  ///< Rows of the table that were left out for that.

 private:
  void warn_of_look_alikes(InputReport& report) const;
  [[nodiscard]] bool origin_is_far() const;
  bool load(std::uint64_t& offset, std::vector<double>& chunk) const;

  Bytes store_;
  std::int64_t size_ = 0;
  std::array<std::vector<int>, 4> ranks_;
  // Exports write (0, 0) for an unknown place. It is a real one only if other rows are near it.
  std::int64_t at_origin_ = 0;
  std::array<Extremes, 2> box_;
  double nearest_ = HUGE_VAL;
  std::array<bool, 2> on_axis_ = {false, false};
  bool skip_origin_ = false;
};

/// Moves rows from those used to those left out.
void leave_out(InputReport& report, std::string_view reason, std::int64_t rows);

/// The counts and reasons of `report`, for a message.
std::string reasons_text(const InputReport& report);

}  // namespace gpscan
