#include "tests/ski/plain_gp.hpp"

#include <algorithm>
#include <cmath>
#include <random>
#include <utility>

namespace gpscan::testing {
namespace {

double plain_shape(Kernel shape, double r) {
  if (shape == Kernel::rbf) return std::exp(-r * r / 2);
  if (shape == Kernel::matern12) return std::exp(-r);
  if (shape == Kernel::matern32) return (1 + std::sqrt(3) * r) * std::exp(-std::sqrt(3) * r);
  return (1 + std::sqrt(5) * r + 5 * r * r / 3) * std::exp(-std::sqrt(5) * r);
}

double plain_component(const Component& component, const double* apart, bool one_place) {
  double value = component.same_site && !one_place ? 0 : component.variance;
  for (const Factor& factor : component.factors) {
    double squares = 0;
    const double* length = factor.lengthscales.data();
    for (const int axis : factor.axes) squares += std::pow(apart[axis] / *length++, 2);
    value *= plain_shape(factor.shape, std::sqrt(squares));
  }
  return value;
}

Matrix plain_inverse(Matrix matrix) {
  cholesky(matrix);
  return inverse_from_cholesky(std::move(matrix));
}

/// Nine in ten points move into three towns of unequal widths.
Shape towns(int size, unsigned seed) {
  Dataset data = scattered_data(size, 2, seed);
  const Vector offsets = normal_vector(Index{2} * size, seed);
  for (int i = 0; i < size; ++i) {
    if (i % 10 == 0) continue;
    const int town = i % 3;
    for (int axis = 0; axis < 2; ++axis) {
      data.axes[axis].coordinates[i] =
          2 + 3 * ((town + axis) % 3) + (0.1 + 0.3 * town) * offsets[2 * i + axis];
    }
  }
  return {data, {1, 1}};
}

/// With `holes`, a disk and every tenth cell or so have no value.
Shape lattice(int size, bool holes, unsigned seed) {
  const auto side = static_cast<std::size_t>(std::sqrt(size));
  Dataset data = Dataset::from_array(std::vector<double>(side * (side + 3)), {side, side + 3});
  std::mt19937 random(seed);
  const double radius = static_cast<double>(side) / 6;
  for (std::size_t i = 0; i < data.size() && holes; ++i) {
    const double from_center = std::hypot(data.axes[0].coordinates[i] - 2 * radius,
                                          data.axes[1].coordinates[i] - 3 * radius);
    if (from_center < radius || random() % 10 == 0) data.streams[0].values[i] = NAN;
  }
  return {data, {3, 4}};
}

/// Scattered sites over 30 periods, with a seventh of the values missing.
Shape panel(int size, unsigned seed) {
  constexpr int kPeriods = 30;
  const Dataset sites = scattered_data(size / kPeriods, 2, seed);
  Dataset data = scattered_data(0, 3, seed);
  data.axes[2].kind = AxisKind::time;
  std::mt19937 random(seed);
  for (std::size_t site = 0; site < sites.size(); ++site) {
    for (int period = 0; period < kPeriods; ++period) {
      for (const int axis : {0, 1})
        data.axes[axis].coordinates.push_back(sites.axes[axis].coordinates[site]);
      data.axes[2].coordinates.push_back(period);
      data.streams[0].values.push_back(random() % 7 == 0 ? NAN : 0);
    }
  }
  return {data, {2.5, 2.5, 3}};
}

}  // namespace

Dataset scattered_data(int size, int dimensions, unsigned seed) {
  std::mt19937 random(seed);
  std::uniform_real_distribution<double> uniform(0, 10);
  Dataset data{{}, {{"value", std::vector<double>(size)}}};
  for (int a = 0; a < dimensions; ++a) {
    data.axes.push_back({"x" + std::to_string(a), AxisKind::plain, std::vector<double>(size)});
    for (double& x : data.axes.back().coordinates) x = uniform(random);
  }
  return data;
}

Shape make_shape(const std::string& name, int size, unsigned seed) {
  if (name == "plane") return {scattered_data(size, 2, seed), {0.8, 1.1}};
  if (name == "towns") return towns(size, seed);
  if (name == "lattice" || name == "holes") return lattice(size, name == "holes", seed);
  if (name == "panel") return panel(size, seed);
  Shape shape = name == "volume" ? Shape{scattered_data(size, 3, seed), {2, 2, 2.5}}
                                 : Shape{scattered_data(size, 1, seed), {100.0 / size}};
  Axis& time = shape.data.axes.back();
  time.kind = AxisKind::time;
  for (int i = 0; i < size && name == "series"; ++i) time.coordinates[i] = 10.0 * i / size;
  return shape;
}

Options fixed_model(Kernel kernel, std::vector<double> lengthscales, double noise) {
  return {.model = {.family = Family::gaussian,
                    .kernel = kernel,
                    .mean = Mean::constant,
                    .lengthscale = std::move(lengthscales),
                    .signal_variance = 1,
                    .noise_variance = noise}};
}

Vector normal_vector(Index size, unsigned seed) {
  std::mt19937 random(seed);
  std::normal_distribution<double> normal;
  Vector numbers(size);
  for (double& number : numbers) number = normal(random);
  return numbers;
}

void fill_with_draw(Dataset& data, const ModelOptions& model, unsigned seed) {
  const Geometry geometry(data);
  const Eigen::Map<const Vector> lengths(model.lengthscale.data(), std::ssize(model.lengthscale));
  const Covariance truth = {{Covariance::space_time("", model.signal_variance.value_or(1),
                                                    model.kernel, lengths, geometry.time_axis)}};
  Matrix lower = plain_kernel(truth, data, geometry.order, data, geometry.order);
  lower.diagonal().array() += model.noise_variance.value_or(1);
  cholesky(lower);
  const Vector draw =
      lower.triangularView<Eigen::Lower>() * normal_vector(lower.rows(), seed + 100);
  for (Index i = 0; i < draw.size(); ++i) data.streams[0].values[geometry.order[i]] = 3 + draw[i];
}

Matrix plain_kernel(const Covariance& covariance, const Dataset& a, const std::vector<Id>& rows,
                    const Dataset& b, const std::vector<Id>& columns) {
  Matrix k = Matrix::Zero(std::ssize(rows), std::ssize(columns));
  std::vector<double> apart(a.axes.size());
  for (Index j = 0; j < k.cols(); ++j) {
    for (Index i = 0; i < k.rows(); ++i) {
      bool one_place = true;
      for (std::size_t axis = 0; axis < apart.size(); ++axis) {
        apart[axis] = a.axes[axis].coordinates[rows[i]] - b.axes[axis].coordinates[columns[j]];
        one_place = one_place && (apart[axis] == 0 || a.axes[axis].is_time());
      }
      for (const Component& component : covariance.components)
        k(i, j) += plain_component(component, apart.data(), one_place);
    }
  }
  return k;
}

PlainGp::PlainGp(const Dataset& data, const Model& model)
    : layout(data),
      state(model.state().streams.front()),
      stream(layout, 0, state),
      mean(stream.mean_space(stream.sampling)),
      values(stream.size()) {
  const std::vector<Id>& points = stream.observations.index;
  for (Index i = 0; i < values.size(); ++i) values[i] = data.streams[0].values[points[i]];
  covariance = plain_kernel(state.covariance, data, points, data, points);
  covariance.diagonal().array() += state.covariance.noise;
  precision = inverse = plain_inverse(covariance);
  if (mean.rank() == 0) return;
  const Matrix x = mean.basis_at(stream.cell);
  const Matrix solved = inverse * x;
  precision -= solved * plain_inverse(x.transpose() * solved) * solved.transpose();
}

double relative_error(const Matrix& found, const Matrix& truth) {
  return (found - truth).norm() / truth.norm();
}

}  // namespace gpscan::testing
