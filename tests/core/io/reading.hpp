#pragma once

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <cmath>
#include <numeric>
#include <string>
#include <vector>

#include "core/io/table/read_table.hpp"
#include "gpscan/error.hpp"

namespace gpscan::testing {

using ::testing::AllOf;
using ::testing::Contains;
using ::testing::DoubleEq;
using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::IsNan;
using ::testing::Not;
using ::testing::Pair;

inline Input read_text(std::string_view text, const ReadOptions& options = {}) {
  return read_table(Bytes("file", text), options);
}

/// The message of the InputError that `work` must throw.
template <class Work>
std::string message_of(Work work) {
  try {
    work();
  } catch (const InputError& error) {
    return error.what();
  }
  return "no error";
}

inline std::string refusal(std::string_view text, const ReadOptions& options = {}) {
  return message_of([&] { read_text(text, options); });
}

inline double total(const std::vector<double>& values) {
  return std::accumulate(values.begin(), values.end(), 0.0,
                         [](double sum, double x) { return std::isnan(x) ? sum : sum + x; });
}

/// The points of a data set, exactly and in sorted order, a line each.
std::vector<std::string> points_of(const Dataset& data);

}  // namespace gpscan::testing
