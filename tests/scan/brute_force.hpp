#pragma once

#include "tests/scan/plain_stream.hpp"

namespace gpscan::testing {

/// The `count` of `points` nearest to `center`, by sorting them all; one unit on every axis.
std::vector<Id> nearest_by_sorting(const Dataset& data, std::vector<Id> points, Id center,
                                   std::size_t count, std::size_t axes);

/// What enters a subset whole.
using Part = std::vector<Cell>;

/// The highest score of any union of `parts` that avoids the cells in `taken`.
double best_union(const Bench& bench, std::vector<Part> parts, const std::vector<Cell>& taken);

/// Checks the scanner's first few subsets against `best_avoiding`, which is given the cells taken.
void expect_greedy_optimum(Bench& bench,
                           const std::function<double(const std::vector<Cell>&)>& best_avoiding);

/// Checks that each replicate's maximum is what the search of the data finds in that replicate.
void expect_replicates_like_data(Bench& bench);

}  // namespace gpscan::testing
