#pragma once

#include <nanobind/nanobind.h>

#include <vector>

#include "gpscan/source.hpp"

/// A source as Python's own values, for pickle.
namespace gpscan::python {

template <class Value>
nanobind::bytes bytes_of(const std::vector<Value>& values) {
  return nanobind::bytes(values.data(), values.size() * sizeof(Value));
}

nanobind::tuple state_of(const Source& source);
Source source_from(const nanobind::tuple& state);

}  // namespace gpscan::python
