#pragma once

#include "ski/model/fitting/objective.hpp"

namespace gpscan {

/// The forms of covariance that some points allow an engine to work with.
struct KernelForms {
  Covariance simplest;      ///< One RBF kernel, with the axes in the groups that sums will use.
  bool panel = false;       ///< Whether the last group is time, and the others are space.
  bool site_terms = false;  ///< Whether terms may be uncorrelated between sites or periods.
  bool lasting = false;     ///< Whether lasting differences between sites are left to the kernel.
};

/// The best fit of `form`, of those from short, middling and long lengthscales.
Candidate fit_from_several_starts(Objective& objective, const Scales& scales, Covariance form);

/// Chooses a sum of kernels greedily. From one RBF kernel, it tries rougher shapes and further
/// terms in turn, and keeps a change if the likelihood gains enough to pay for it. Data that show
/// no correlation get no kernel.
Candidate search_kernels(Objective& objective, const Scales& scales, const KernelForms& forms);

}  // namespace gpscan
