#pragma once

#include <string>
#include <vector>

#include "gpscan/options.hpp"
#include "ski/model/stream.hpp"

/// The slow, obvious twin of the engines, and data to try them on.
namespace gpscan::testing {

/// Points with the lengthscales of a field on them. The values are 0, or NaN at a gap.
struct Shape {
  Dataset data;
  std::vector<double> lengthscales;
};

/// About `size` values, by one of the names in kShapes.
Shape make_shape(const std::string& name, int size, unsigned seed = 1);
inline constexpr const char* kShapes[] = {"plane",  "volume",  "towns", "series",
                                          "uneven", "lattice", "holes", "panel"};

/// Points scattered over a box of side 10.
Dataset scattered_data(int size, int dimensions, unsigned seed);

/// The paper's model with these lengthscales, a signal variance of 1 and this noise.
Options fixed_model(Kernel kernel, std::vector<double> lengthscales, double noise);

/// Normal numbers from the standard library's generator.
Vector normal_vector(Index size, unsigned seed);

/// Gives the first stream a draw of that model about the level 3.
void fill_with_draw(Dataset& data, const ModelOptions& model, unsigned seed = 1);

/// The sum of the components between some points of two data sets, from its definition. Points are
/// of one site if they have one place.
Matrix plain_kernel(const Covariance& covariance, const Dataset& a, const std::vector<Id>& rows,
                    const Dataset& b, const std::vector<Id>& columns);

/// The first stream under a model of the Gaussian family. Matrices are in the order of its
/// observations.
struct PlainGp {
  PlainGp(const Dataset& data, const Model& model);

  Layout layout;
  StreamState state;
  Stream stream;
  MeanSpace mean;
  Vector values;
  Matrix covariance;  ///< K, with the noise.
  Matrix inverse;
  Matrix precision;  ///< P.
};

double relative_error(const Matrix& found, const Matrix& truth);

}  // namespace gpscan::testing
