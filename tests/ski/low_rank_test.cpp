#include "ski/linalg/low_rank.hpp"

#include <gmock/gmock.h>

#include "core/points.hpp"
#include "gpscan/gpscan.hpp"
#include "tests/ski/plain_gp.hpp"

namespace gpscan::testing {
namespace {

TEST(LowRank, InvertsASumOfSmoothKernelsAndGivesItsVariances) {
  for (const char* name : {"plane", "volume", "uneven", "holes", "panel"}) {
    SCOPED_TRACE(name);
    Shape shape = make_shape(name, 900);
    for (double& length : shape.lengthscales) length *= 4;
    Options options = fixed_model(Kernel::rbf, shape.lengthscales, 0.09);
    options.model.mean = Mean::zero;
    fill_with_draw(shape.data, options.model);
    Model::State state = fit(shape.data, options).state();
    std::vector<Component>& components = state.streams[0].covariance.components;
    components.push_back(components.front());
    for (Factor& factor : components.back().factors) {
      for (double& length : factor.lengthscales) length *= 3;
    }
    const PlainGp plain(shape.data, Model(std::make_shared<Model::State>(state)));
    const Covariance& covariance = plain.state.covariance;
    const Grid grid(plain.stream.sampling, covariance, 1 << 16);
    const std::optional<LowRank> low = LowRank::make(plain.stream.sampling, grid);
    if (!low) FAIL() << "the rank is low enough";

    const Vector v = normal_vector(plain.values.size(), 3);
    const Vector solved = low->solve(plain.stream.on_cells(v))(plain.stream.cell);
    EXPECT_LT(relative_error(solved, plain.inverse * v), 0.01);

    const std::vector<Id>& points = plain.stream.observations.index;
    const Targets targets = {Points(shape.data, plain.layout.geometry, points).x, {}};
    const Vector truth =
        covariance.noise - covariance.noise * covariance.noise * plain.inverse.diagonal().array();
    EXPECT_LT((low->variance(targets) - truth).cwiseAbs().maxCoeff(), 0.03 * covariance.noise);
  }
}

}  // namespace
}  // namespace gpscan::testing
