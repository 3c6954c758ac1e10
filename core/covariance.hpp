#pragma once

#include <span>
#include <string>
#include <vector>

#include "core/kernel.hpp"

namespace gpscan {

/// The covariance of a stream, in a form that keeps a sum of kernels diagonal in one Kronecker
/// basis:
///
///     K = noise * I + sum over products p of  variance_p * product over groups g of (G_g or I)
///     G_g = sum over components c of  weight_c * product over the group's axes of a profile
///
/// A plain RBF kernel has a group of one component for each axis, and one product. For sites x
/// times, G_space = local + constant and the products G_space G_time, I G_time and G_space I give
/// local bursts, days that all sites share, and each site's own drift.
struct Covariance {
  struct Component {
    std::string name;
    int weight = kNoParameter;
    Kernel shape = Kernel::rbf;
    std::vector<int> lengthscales;  ///< For each of the group's axes; without one, constant.
  };
  struct Group {
    std::vector<int> axes;
    std::vector<Component> components;
  };
  struct Product {
    std::string name;
    int variance = kNoParameter;
    bool across_space = true;  ///< If false, I stands for the groups of space.
    bool across_time = true;
  };

  /// The noise variance comes first. Every `int` above is an index into this list.
  std::vector<double> parameters = {1};
  std::vector<Group> groups;
  std::vector<Product> products;
  int dimensions = 0;
  int time_axis = -1;
  /// Whether each site has a level of its own, with no prior: P ignores a constant at a site.
  bool site_levels = false;

  /// One kernel with a lengthscale for each axis; for Kernel::none, noise alone.
  static Covariance single(Kernel shape, std::span<const double> lengthscales, double signal,
                           double noise, int time_axis);

  /// Appends a parameter and returns its index.
  int add(double value);

  [[nodiscard]] double noise() const { return parameters.front(); }
  [[nodiscard]] double signal() const;

  /// K less the noise and the levels, multiplied out.
  [[nodiscard]] std::vector<Term> terms() const;

  /// The product of the groups that lie within `axes`, multiplied out.
  [[nodiscard]] std::vector<Term> terms_on(std::span<const int> axes) const;

  /// The terms, and for site levels one more, whose variance is `ratio` times all the others'.
  [[nodiscard]] std::vector<Term> terms_with_levels(double ratio) const;

  /// On each axis, the shortest lengthscale of any term; infinite if no term varies along it.
  [[nodiscard]] Vector shortest_lengthscales() const;

  /// On each axis, the lengthscale of the first component.
  [[nodiscard]] Vector main_lengthscales() const;
};

}  // namespace gpscan
