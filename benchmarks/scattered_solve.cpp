// Times one solve of the `ski` engine on points of the unit square, with all its set-up.

#include <fmt/format.h>

#include <chrono>
#include <exception>
#include <string>

#include "core/io/read.hpp"
#include "core/parallel.hpp"
#include "ski/engines/interpolated/ski_engine.hpp"

namespace gpscan {
namespace {

void time_solve(const std::vector<std::string>& arguments) {
  ReadOptions columns;
  columns.coords = {"x", "y"};
  columns.values = {"value"};
  const Dataset data = read_input(arguments[0], columns).data;
  const std::vector<double> lengthscales(2, std::stod(arguments[1]));
  const Covariance covariance =
      Covariance::single(Kernel::rbf, lengthscales, 1, std::stod(arguments[2]), -1);
  const Index nodes = std::stoi(arguments[3]);

  const auto start = std::chrono::steady_clock::now();
  const Geometry geometry(data);
  const Points points(data, geometry, geometry.order);
  Vector y(points.size());
  for (Index i = 0; i < y.size(); ++i) y[i] = data.streams[0].values[geometry.order[i]];
  const double step = 1 / static_cast<double>(nodes - 3);
  const Layout grid{{Factor::regular(points, 0, -step, step, nodes),
                     Factor::regular(points, 1, -step, step, nodes)}};
  Monitor monitor;
  const Problem problem{points, covariance, {}, monitor};
  const SkiStructure structure(problem, {points, grid});
  const ColumnStatus status =
      SkiEngine(problem, structure).solve_within(view(y), std::stod(arguments[4]))[0];
  const std::chrono::duration<double> seconds = std::chrono::steady_clock::now() - start;
  fmt::print("{{\"seconds\": {}, \"residual\": {}, \"iterations\": {}}}\n", seconds.count(),
             status.residual, status.iterations);
}

}  // namespace
}  // namespace gpscan

int main(int argc, char** argv) try {
  const std::vector<std::string> arguments(argv + 1, argv + argc);
  if (arguments.size() != 6) {
    std::fputs("usage: scattered_solve CSV LENGTHSCALE NOISE NODES TOLERANCE THREADS\n", stderr);
    return 2;
  }
  gpscan::with_threads(std::stoi(arguments[5]), [&] { gpscan::time_solve(arguments); });
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
