#include "core/io/shaped_arrays.hpp"

namespace gpscan {

ShapedArrays::ShapedArrays(Hdf5Writer& file, const Input& input) : file_(file), input_(input) {
  for (Dimension dimension : input.shape) {
    dimension.name = dimensions.emplace_back(file.free_name(dimension.name));
    file.add_dimension(dimension);
  }
}

std::vector<double> ShapedArrays::in_cells(const std::vector<double>& values,
                                           std::optional<std::size_t> stream) const {
  std::vector<double> array(cells_of(input_.shape), NAN);
  for (std::size_t s = stream.value_or(0); s <= stream.value_or(input_.data.streams.size() - 1);
       ++s) {
    for (std::size_t point = 0; point < values.size(); ++point) {
      if (const auto cell = input_.cell_of(s, point); cell >= 0) array[cell] = values[point];
    }
  }
  return array;
}

Hdf5Writer::Names ShapedArrays::collapse(std::vector<double>& array) const {
  Hdf5Writer::Names kept;
  std::size_t inner = array.size();
  for (std::size_t d = 0; d < dimensions.size(); ++d) {
    const std::size_t length = input_.shape[d].size;
    inner /= length;
    std::vector<double> collapsed(array.size() / length, NAN);
    bool constant = dimensions.size() > 1;
    for (std::size_t i = 0; constant && i < array.size(); ++i) {
      double& shared = collapsed[i / (length * inner) * inner + i % inner];
      if (std::isnan(shared)) shared = array[i];
      constant = std::isnan(array[i]) || shared == array[i];
    }
    constant ? array.swap(collapsed) : kept.push_back(dimensions[d]);
  }
  return kept;
}

}  // namespace gpscan
