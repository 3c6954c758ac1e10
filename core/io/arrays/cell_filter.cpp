#include "core/io/arrays/cell_filter.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "core/io/refusal.hpp"
#include "core/io/selection.hpp"
#include "core/io/text/numbers.hpp"
#include "core/io/text/strings.hpp"

namespace gpscan {

CellFilter::CellFilter(const ArrayFile& file, const ArrayInfo& frame, const TimeField* time,
                       const std::vector<ArrayField>& globe, const ReadOptions& options,
                       InputReport& report)
    : report_(report), box_(whole_of(frame)) {
  if (time == nullptr && !(options.from + options.to + options.period).empty()) {
    throw refusal(
        "{} has no time for ‹from›, ‹to› or ‹period›; name its array or dimension with ‹time›",
        file.name());
  }
  if (globe.empty() && !options.bbox.empty()) {
    throw refusal("{} has no degrees for ‹bbox›; name them with ‹lat› and ‹lon›", file.name());
  }
  if (!(options.from + options.to).empty()) {
    const TimeRange range(options, time->dated);
    add(time->field, TimeRange::kOutside, [&](double t) { return range.contains(t); });
  }
  if (!options.bbox.empty()) {
    const GlobeBox area(options.bbox);
    add(globe[0], GlobeBox::kOutside, [&](double degrees) { return area.has_latitude(degrees); });
    add(globe[1], GlobeBox::kOutside, [&](double degrees) { return area.has_longitude(degrees); });
  }
  add_conditions(file, frame, options.where);
}

template <class Keeps>
void CellFilter::add(ArrayField field, const char* reason, Keeps keeps) {
  for (double& value : field.values) value = keeps(value) ? 1 : 0;
  Position low(field.dimensions.size(), SIZE_MAX);
  Position high(field.dimensions.size(), 0);
  std::size_t offset = 0;
  for_each_cell(field.slab, [&](const Position& position) {
    if (field.values[offset++] == 0) return;
    for (std::size_t d = 0; d < position.size(); ++d) {
      low[d] = std::min(low[d], position[d]);
      high[d] = std::max(high[d], position[d] + 1);
    }
  });
  const double before = cells_in(box_.count);
  for (std::size_t own = 0; own < low.size(); ++own) {
    const int d = field.dimensions[own];
    const std::size_t end = std::min(high[own], box_.start[d] + box_.count[d]);
    box_.start[d] = std::min(end, std::max(box_.start[d], low[own]));
    box_.count[d] = end - box_.start[d];
  }
  if (const double cut = before - cells_in(box_.count); cut > 0)
    report_.dropped[reason] += std::llround(cut);
  tests_.push_back({std::move(field), reason});
}

void CellFilter::add_conditions(const ArrayFile& file, const ArrayInfo& frame,
                                const std::vector<std::string>& where) {
  std::map<std::string, std::vector<Condition>> by_name;
  for (const Condition& condition : conditions_in(where))
    by_name[condition.name].push_back(condition);
  for (const auto& entry : by_name) {
    const Placement placement = named_placement(file, frame, entry.first, "‹where›");
    const bool text = placement.array != nullptr && placement.array->text;
    const ArrayField field = text ? ArrayField(file, placement, whole_of(frame))
                                  : read_coordinate(file, placement, frame);
    add(field, Condition::kUnmet, [&](double value) {
      return meets_all(
          entry.second,
          [&](const std::string& wanted) {
            if (text) return same_letters(field.labels[static_cast<std::size_t>(value)], wanted);
            return std::abs(plain_number(wanted).value_or(kNoValue) - value) <=
                   1e-7 * std::abs(value);
          },
          text ? kNoValue : value);
    });
  }
}

bool CellFilter::keeps_index(int dimension, const Position& position) const {
  return std::ranges::none_of(tests_, [&](const Test& test) {
    return test.passes.dimensions == std::vector{dimension} && test.passes.at(position) == 0;
  });
}

const char* CellFilter::reason(const Position& position) const {
  for (const Test& test : tests_) {
    if (test.passes.at(position) == 0) return test.reason;
  }
  return nullptr;
}

}  // namespace gpscan
