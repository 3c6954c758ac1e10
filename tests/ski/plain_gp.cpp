#include "tests/ski/plain_gp.hpp"

#include <cmath>
#include <random>

namespace gpscan::testing {
namespace {

double plain_profile(Kernel shape, double r) {
  if (shape == Kernel::rbf) return std::exp(-r * r / 2);
  if (shape == Kernel::matern12) return std::exp(-r);
  if (shape == Kernel::matern32) return (1 + std::sqrt(3) * r) * std::exp(-std::sqrt(3) * r);
  return (1 + std::sqrt(5) * r + 5 * r * r / 3) * std::exp(-std::sqrt(5) * r);
}

double plain_group(const Covariance& covariance, const Covariance::Group& group,
                   const Vector& apart) {
  double sum = 0;
  for (const Covariance::Component& component : group.components) {
    double value = component.weight < 0 ? 1 : covariance.parameters[component.weight];
    for (std::size_t a = 0; a < group.axes.size(); ++a) {
      if (component.lengthscales[a] < 0) continue;
      value *= plain_profile(
          component.shape, apart[group.axes[a]] / covariance.parameters[component.lengthscales[a]]);
    }
    sum += value;
  }
  return sum;
}

void punch_gaps(Dataset& data, double missing, std::mt19937& random) {
  std::bernoulli_distribution gap(missing);
  for (double& value : data.streams[0].values) value = gap(random) ? NAN : 0;
}

}  // namespace

Matrix plain_kernel(const Covariance& covariance, const Points& rows, const Points& columns) {
  Matrix k = Matrix::Zero(rows.size(), columns.size());
  Vector apart(rows.dimensions());
  for (Index j = 0; j < columns.size(); ++j) {
    for (Index i = 0; i < rows.size(); ++i) {
      for (Index a = 0; a < apart.size(); ++a) apart[a] = std::abs(rows.x(i, a) - columns.x(j, a));
      for (const Covariance::Product& product : covariance.products) {
        double value = covariance.parameters[product.variance];
        for (const Covariance::Group& group : covariance.groups) {
          const bool time = group.axes[0] == covariance.time_axis;
          if (time ? product.across_time : product.across_space) {
            value *= plain_group(covariance, group, apart);
          } else if (time ? apart[group.axes[0]] > 0 : rows.site[i] != columns.site[j]) {
            value = 0;
          }
        }
        k(i, j) += value;
      }
    }
  }
  return k;
}

PlainGp::PlainGp(const Covariance& of, const Points& points, const Matrix& x)
    : covariance(plain_kernel(of, points, points)) {
  covariance.diagonal().array() += of.noise();
  Matrix lower = covariance;
  cholesky(lower);
  log_determinant = 2 * lower.diagonal().array().log().sum();
  precision = inverse_from_cholesky(lower);
  // The columns of the mean are projected out one at a time.
  const auto project = [&](const Vector& column) {
    const Vector solved = precision * column;
    precision -= solved * (solved.transpose() / solved.dot(column));
    return std::log(solved.dot(column) / column.squaredNorm());
  };
  for (Id site = 0; of.site_levels && site <= points.site.back(); ++site) {
    Vector column(points.size());
    for (Index i = 0; i < points.size(); ++i) column[i] = points.site[i] == site ? 1 : 0;
    log_determinant += project(column);
  }
  for (Index c = 0; c < x.cols(); ++c) project(x.col(c));
}

Vector normal_vector(Index size, unsigned seed) {
  std::mt19937 random(seed);
  std::normal_distribution<double> normal;
  Vector numbers(size);
  for (double& number : numbers) number = normal(random);
  return numbers;
}

Vector plain_draw(const Covariance& covariance, const Points& points, unsigned seed) {
  Matrix lower = plain_kernel(covariance, points, points);
  lower.diagonal().array() += covariance.noise();
  cholesky(lower);
  return lower.triangularView<Eigen::Lower>() * normal_vector(points.size(), seed);
}

Dataset lattice_data(const std::vector<std::size_t>& shape, double missing, unsigned seed) {
  std::size_t cells = 1;
  for (const std::size_t length : shape) cells *= length;
  Dataset data =
      Dataset::from_array(std::vector<double>(cells), shape, static_cast<int>(shape.size()) - 1);
  double spacing = 0.5;
  for (Axis& axis : data.axes) {
    for (double& x : axis.coordinates) x *= spacing;
    spacing += 0.4;
  }
  std::mt19937 random(seed);
  punch_gaps(data, missing, random);
  return data;
}

Dataset panel_data(std::size_t sites, std::size_t days, double missing, unsigned seed) {
  std::mt19937 random(seed);
  std::uniform_real_distribution<double> uniform;
  Dataset data{
      {{"x", AxisKind::plain, {}}, {"y", AxisKind::plain, {}}, {"day", AxisKind::days, {}}},
      {{"value", std::vector<double>(sites * days)}}};
  for (std::size_t site = 1; site <= sites; ++site) {
    data.axes[0].coordinates.resize(site * days, 10 * uniform(random));
    data.axes[1].coordinates.resize(site * days, 6 * uniform(random));
    for (std::size_t day = 0; day < days; ++day)
      data.axes[2].coordinates.push_back(static_cast<double>(19000 + day));
  }
  punch_gaps(data, missing, random);
  return data;
}

Dataset scattered_data(std::size_t size, int dimensions, unsigned seed) {
  std::mt19937 random(seed);
  Dataset data{{}, {{"value", std::vector<double>(size)}}};
  for (int a = 0; a < dimensions; ++a) {
    std::uniform_real_distribution<double> uniform(0, 10 - 2 * a);
    data.axes.push_back({"x" + std::to_string(a), AxisKind::plain, std::vector<double>(size)});
    for (double& x : data.axes.back().coordinates) x = uniform(random);
  }
  return data;
}

Points points_of(const Dataset& data) {
  const Geometry geometry(data);
  return {data, geometry, geometry.observations(data.streams[0])};
}

void set_values(Dataset& data, const Vector& values) {
  const std::vector<Id> points = Geometry(data).observations(data.streams[0]);
  for (Index i = 0; i < values.size(); ++i) data.streams[0].values[points[i]] = values[i];
}

double relative_error(const Matrix& found, const Matrix& truth) {
  return (found - truth).norm() / (truth.norm() + 1e-300);
}

}  // namespace gpscan::testing
