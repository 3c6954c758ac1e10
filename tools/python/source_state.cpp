#include "tools/python/source_state.hpp"

#include <nanobind/stl/array.h>
#include <nanobind/stl/map.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>

#include <algorithm>
#include <memory>

namespace gpscan::python {
namespace {

namespace nb = nanobind;

template <class Field>
void restore(Field& field, nb::handle value) {
  field = nb::cast<Field>(value);
}

template <class Value>
void restore_bytes(std::vector<Value>& field, nb::handle value) {
  const auto bytes = nb::cast<nb::bytes>(value);
  field.resize(bytes.size() / sizeof(Value));
  std::copy_n(bytes.c_str(), field.size() * sizeof(Value), reinterpret_cast<char*>(field.data()));
}

}  // namespace

nb::tuple state_of(const Source& source) {
  nb::list columns;
  for (const auto& [name, kind, numbers, texts, shapes] : source.columns) {
    columns.append(nb::make_tuple(name, static_cast<int>(kind), bytes_of(numbers), texts.names,
                                  bytes_of(texts.index), shapes));
  }
  nb::list arrays;
  for (const NamedArray& array : source.arrays) {
    arrays.append(nb::make_tuple(array.name, array.shape, array.dimensions, bytes_of(array.numbers),
                                 array.texts, array.text_attributes, array.number_attributes));
  }
  return nb::make_tuple(source.name, columns, arrays,
                        source.places ? nb::object(state_of(*source.places)) : nb::none());
}

Source source_from(const nb::tuple& state) {
  Source source(nb::cast<std::string>(state[0]));
  for (const nb::handle fields : state[1]) {
    TableColumn& column = source.columns.emplace_back();
    restore(column.name, fields[0]);
    column.kind = static_cast<TableColumn::Kind>(nb::cast<int>(fields[1]));
    restore_bytes(column.numbers, fields[2]);
    restore(column.texts.names, fields[3]);
    restore_bytes(column.texts.index, fields[4]);
    restore(column.shapes, fields[5]);
  }
  for (const nb::handle fields : state[2]) {
    NamedArray& array = source.arrays.emplace_back();
    restore(array.name, fields[0]);
    restore(array.shape, fields[1]);
    restore(array.dimensions, fields[2]);
    restore_bytes(array.numbers, fields[3]);
    restore(array.texts, fields[4]);
    restore(array.text_attributes, fields[5]);
    restore(array.number_attributes, fields[6]);
  }
  if (!state[3].is_none()) {
    source.places = std::make_shared<Source>(source_from(nb::cast<nb::tuple>(state[3])));
  }
  return source;
}

}  // namespace gpscan::python
