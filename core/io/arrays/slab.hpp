#pragma once

#include <algorithm>
#include <cstddef>
#include <span>
#include <vector>

namespace gpscan {

/// The indices of a cell of an array.
using Position = std::vector<std::size_t>;

/// A box of an array's cells.
struct Slab {
  std::vector<std::size_t> start;
  std::vector<std::size_t> count;

  /// Of a cell among those of the box, in C order.
  [[nodiscard]] std::size_t offset(const Position& position) const {
    std::size_t sum = 0;
    for (std::size_t d = 0; d < count.size(); ++d) sum = sum * count[d] + position[d] - start[d];
    return sum;
  }
};

/// The product of the lengths, as a real number so that it cannot overflow.
inline double cells_in(std::span<const std::size_t> shape) {
  double cells = 1;
  for (const std::size_t length : shape) cells *= static_cast<double>(length);
  return cells;
}

/// Calls visit(position) for the cells of a box, in C order.
template <class Visit>
void for_each_cell(const Slab& box, Visit visit) {
  if (cells_in(box.count) == 0) return;
  for (Position position = box.start;;) {
    visit(position);
    std::size_t d = position.size();
    for (; d > 0 && ++position[d - 1] == box.start[d - 1] + box.count[d - 1]; --d)
      position[d - 1] = box.start[d - 1];
    if (d == 0) return;
  }
}

/// Copies a box out of a whole array of that shape.
inline void copy_slab(std::span<const double> whole, const std::vector<std::size_t>& shape,
                      Slab box, std::span<double> target) {
  const Slab all = {Position(shape.size()), shape};
  const std::size_t run = shape.empty() ? 1 : box.count.back();
  if (!shape.empty()) box.count.back() = 1;
  auto next = target.begin();
  for_each_cell(box, [&](const Position& first) {
    next = std::ranges::copy(whole.subspan(all.offset(first), run), next).out;
  });
}

}  // namespace gpscan
