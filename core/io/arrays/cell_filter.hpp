#pragma once

#include <string>
#include <vector>

#include "core/io/arrays/coordinates.hpp"

namespace gpscan {

/// Which cells of the frame `from`, `to`, `bbox` and `where` keep.
class CellFilter {
 public:
  /// `time` may be null, and `globe` empty. Throws InputError.
  CellFilter(const ArrayFile& file, const ArrayInfo& frame, const TimeField* time,
             const std::vector<ArrayField>& globe, const ReadOptions& options, InputReport& report);

  /// The least box that holds the kept cells. Those outside it are counted in the report.
  [[nodiscard]] const Slab& box() const { return box_; }

  /// Why a cell of the box is left out, or null.
  [[nodiscard]] const char* reason(const Position& position) const;

  /// Whether the tests on `dimension` alone keep its index in `position`.
  [[nodiscard]] bool keeps_index(int dimension, const Position& position) const;

 private:
  struct Test {
    ArrayField passes;  ///< 1 or 0.
    const char* reason;
  };

  template <class Keeps>
  void add(ArrayField field, const char* reason, Keeps keeps);
  void add_conditions(const ArrayFile& file, const ArrayInfo& frame,
                      const std::vector<std::string>& where);

  InputReport& report_;
  Slab box_;
  std::vector<Test> tests_;
};

}  // namespace gpscan
