// The inner loops, on one thread. An item is one value of one column or replicate.

#include <benchmark/benchmark.h>

#include "core/parallel.hpp"
#include "core/random.hpp"
#include "ski/linalg/sparse_factor.hpp"
#include "ski/linalg/toeplitz.hpp"

namespace gpscan {
namespace {

constexpr Index kPoints = 40000;
constexpr Index kParents = 24;

template <class Work>
void time_items(benchmark::State& state, Index items, Work work) {
  with_threads(1, [&] {
    while (state.KeepRunning()) {
      work();
      benchmark::ClobberMemory();
    }
  });
  state.SetItemsProcessed(state.iterations() * items);
}

Dataset points_in_square() {
  Dataset data = {{}, {{"value", std::vector<double>(kPoints)}}};
  std::vector<float> uniform(kPoints);
  for (const std::uint64_t seed : {1, 2}) {
    fill_uniform({seed}, uniform);
    data.axes.push_back({"", AxisKind::plain, {uniform.begin(), uniform.end()}});
  }
  return data;
}

/// A Matern 3/2 field at those points.
struct Scene {
  Scene() { std::ranges::fill(sampling.present, 1); }

  [[nodiscard]] std::shared_ptr<const Parents> parents() const {
    return std::make_shared<Parents>(best_parents(sampling, covariance, kParents));
  }

  Dataset data = points_in_square();
  Panel panel = {data, Geometry(data)};
  Sampling sampling{panel};
  Covariance covariance = {
      {Covariance::space_time("", 1, Kernel::matern32, Vector::Constant(2, 0.05), -1)}, 0.1};
};

void normal_numbers(benchmark::State& state) {
  std::vector<float> numbers(16384);
  time_items(state, std::ssize(numbers), [&] { fill_normal({}, numbers); });
}

void choose_parents(benchmark::State& state) {
  const Scene scene;
  time_items(state, kPoints, [&] { benchmark::DoNotOptimize(scene.parents()); });
}

void make_factor(benchmark::State& state) {
  const Scene scene;
  const auto parents = scene.parents();
  time_items(state, kPoints, [&] {
    benchmark::DoNotOptimize(SparseFactor(scene.sampling, scene.covariance, parents));
  });
}

void null_weights(benchmark::State& state) {
  const Scene scene;
  const SparseFactor factor(scene.sampling, scene.covariance, scene.parents());
  const std::vector<Lanes> innovations(kPoints, filled_lanes(1));
  std::vector<Lanes> weights(kPoints);
  time_items(state, kPoints * kLanes,
             [&] { factor.multiply_transposed<Lanes>(innovations, weights); });
}

void grid_product(benchmark::State& state) {
  const Scene scene;
  const Grid grid(scene.sampling, scene.covariance, kPoints);
  const Toeplitz wide(grid);
  const Vector v = Vector::Ones(kPoints);
  time_items(state, kPoints, [&] {
    benchmark::DoNotOptimize(
        grid.interpolate(scene.sampling, wide.multiply(grid.spread(scene.sampling, v))));
  });
}

BENCHMARK(normal_numbers);
BENCHMARK(choose_parents);
BENCHMARK(make_factor);
BENCHMARK(null_weights);
BENCHMARK(grid_product);

}  // namespace
}  // namespace gpscan
