// The inner loops, on one thread. An item is one value of one column or replicate.

#include <benchmark/benchmark.h>

#include "core/parallel.hpp"
#include "ski/engines/plan.hpp"
#include "ski/field/innovations.hpp"
#include "ski/linalg/axis_product.hpp"

namespace gpscan {
namespace {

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

void normal_numbers(benchmark::State& state) {
  std::vector<float> numbers(16384);
  time_items(state, std::ssize(numbers), [&] { fill_normal({}, numbers); });
}

void innovations(benchmark::State& state) {
  std::vector<Lanes> numbers(4096);
  time_items(state, std::ssize(numbers) * kLanes, [&] { fill_innovations({}, numbers); });
}

/// The arguments are the method, the length of the axis and the lengthscale.
void toeplitz_axis(benchmark::State& state) {
  const auto method = static_cast<ToeplitzMethod>(state.range(0));
  const Index length = state.range(1);
  const Vector column = Vector::NullaryExpr(length, [&](Index i) {
    return std::exp(-0.5 *
                    std::pow(static_cast<double>(i) / static_cast<double>(state.range(2)), 2));
  });
  const auto product = toeplitz_product(column, method);
  Block<double> in = Block<double>::Ones(length, 128);
  Block<double> out = in;
  time_items(state, in.size(), [&] { product->multiply(view(in), view(out)); });
  state.SetLabel(std::string(std::array{"dense", "banded", "fft"}.at(state.range(0))) +
                 (method == fastest_method(column) ? ", chosen" : ""));
}

/// A batch of null weights on a 40^3 lattice. The arguments are the engine and the percent missing.
void null_batch(benchmark::State& state) {
  constexpr std::size_t kSide = 40;
  std::vector<double> values(kSide * kSide * kSide);
  const std::vector<Id> order = random_order({}, std::ssize(values));
  for (Index i = 0; 100 * i < std::ssize(values) * state.range(1); ++i) values[order[i]] = NAN;
  const Dataset data = Dataset::from_array(values, {kSide, kSide, kSide});
  const Geometry geometry(data);
  const Points points(data, geometry, geometry.order);
  const Covariance covariance =
      Covariance::single(Kernel::rbf, std::vector{2.0, 2.5, 3.0}, 1, 0.25, -1);
  Monitor monitor;
  EnginePlan plan(points, covariance, static_cast<Engine>(state.range(0)));
  const auto engine = plan.build({points, covariance, {}, monitor});
  Block<float> weights(points.size(), kLanes);
  time_items(state, weights.size(), [&] { engine->draw_weights({}, view(weights)); });
}

BENCHMARK(normal_numbers);
BENCHMARK(innovations);
BENCHMARK(toeplitz_axis)->ArgsProduct({{0, 1, 2}, {100, 2000}, {2, 50}});
BENCHMARK(null_batch)
    ->Args({static_cast<int>(Engine::kronecker), 0})
    ->Args({static_cast<int>(Engine::ski), 20})
    ->Args({static_cast<int>(Engine::ski), 0});

}  // namespace
}  // namespace gpscan
