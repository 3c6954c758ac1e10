#pragma once

#include <nlohmann/json_fwd.hpp>
#include <string_view>
#include <vector>

#include "gpscan/dataset.hpp"
#include "ski/kernel/covariance.hpp"

/// The covariances of model formats 1 and 2, as sums of components.
namespace gpscan {

/// Throws InputError, which says that the model is damaged and `what`, unless `holds`.
void require_in_model(bool holds, std::string_view what);

/// A `covariance`: a sum of products of groups of axes, each a weighted sum of kernels that are
/// themselves products over their axes. It is multiplied out.
Covariance covariance_of_products(const nlohmann::json& stored, const std::vector<Axis>& axes);

/// A `field`: components that are Matern 5/2 in space, and (1 + lag tanh(1 / d)) exp(-lag / d) over
/// periods. That is a weighted sum of Matern 1/2 and 3/2.
Covariance covariance_of_field(const nlohmann::json& stored, const std::vector<Axis>& axes);

}  // namespace gpscan
