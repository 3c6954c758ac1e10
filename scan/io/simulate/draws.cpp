#include "scan/io/simulate/draws.hpp"

#include <limits>
#include <queue>
#include <utility>

#include "core/io/lists.hpp"
#include "core/io/refusal.hpp"
#include "core/random.hpp"
#include "scan/io/simulate/field.hpp"

namespace gpscan {

Draws::Draws(const Simulation& simulation, std::vector<std::size_t> shape)
    : simulation_(simulation), shape_(std::move(shape)), strides_(shape_.size()) {
  constexpr std::size_t kMostCells = std::numeric_limits<Id>::max();
  for (std::size_t axis = shape_.size(); axis-- > 0;) {
    if (shape_[axis] > kMostCells / cells_) {
      throw refusal("‹shape› has more than the limit of {} cells", kMostCells);
    }
    strides_[axis] = cells_;
    cells_ *= shape_[axis];
  }
  const std::size_t given = simulation.lengthscale.size();
  if (given != 1 && given != shape_.size()) {
    throw refusal("‹lengthscale› has {} values; give one, or one for each of {} axes", given,
                  shape_.size());
  }
}

std::vector<float> Draws::uniform(Part part, std::size_t count) const {
  std::vector<float> numbers(count);
  fill_uniform(RandomKey{simulation_.seed, Purpose::simulate}.branch(part), numbers);
  return numbers;
}

std::vector<float> Draws::normal(Part part, std::size_t count) const {
  std::vector<float> numbers(count);
  fill_normal(RandomKey{simulation_.seed, Purpose::simulate}.branch(part), numbers);
  return numbers;
}

std::vector<double> Draws::field() const {
  const std::vector<float> white = normal(kField, cells_);
  std::vector<double> values(white.begin(), white.end());
  std::vector<double> lengthscale = simulation_.lengthscale;
  lengthscale.resize(shape_.size(), simulation_.lengthscale.front());
  correlate_rbf(values, shape_, lengthscale);
  return values;
}

std::vector<bool> Draws::gaps() const {
  if (simulation_.missing == 0) return std::vector<bool>(cells_);
  return mapped(uniform(kGaps, cells_), [&](float chance) { return chance < simulation_.missing; });
}

std::vector<std::size_t> Draws::event(const std::vector<bool>& gaps) const {
  if (simulation_.plant == 0) return {};
  const std::vector<float> place = uniform(kEvent, shape_.size());
  std::priority_queue<std::pair<double, std::size_t>> nearest;
  for (std::size_t cell = 0; cell < cells_; ++cell) {
    if (gaps[cell]) continue;
    double distance = 0;
    for (std::size_t axis = 0; axis < shape_.size(); ++axis) {
      const double center = (0.25 + 0.5 * place[axis]) * static_cast<double>(shape_[axis] - 1);
      const double offset = static_cast<double>(index(cell, axis)) - center;
      distance += offset * offset;
    }
    if (nearest.size() == simulation_.plant_size) {
      if (distance >= nearest.top().first) continue;
      nearest.pop();
    }
    nearest.emplace(distance, cell);
  }
  if (nearest.size() < simulation_.plant_size) {
    throw refusal("‹plant_size={}› is more than the {} cells that have a value",
                  simulation_.plant_size, nearest.size());
  }
  std::vector<std::size_t> cells(nearest.size());
  for (; !nearest.empty(); nearest.pop()) cells[nearest.size() - 1] = nearest.top().second;
  return cells;
}

}  // namespace gpscan
