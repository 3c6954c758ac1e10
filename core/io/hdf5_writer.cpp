#include "core/io/hdf5_writer.hpp"

#include <fmt/format.h>
#include <hdf5.h>
#include <hdf5_hl.h>

#include <algorithm>
#include <atomic>
#include <cctype>
#include <limits>
#include <numeric>

#include "core/io/lists.hpp"
#include "core/io/text/strings.hpp"
#include "gpscan/error.hpp"

namespace gpscan {
namespace {

template <class Status>
Status written(Status status, const std::string& name) {
  if (status < 0) throw Error(fmt::format("HDF5 cannot store '{}'", name));
  return status;
}

Hdf5Handle utf8_type(std::size_t size) {
  Hdf5Handle type(H5Tcopy(H5T_C_S1));
  H5Tset_size(*type, size);
  H5Tset_cset(*type, H5T_CSET_UTF8);
  return type;
}

Hdf5Handle untimed_properties(hid_t kind) {
  Hdf5Handle properties(H5Pcreate(kind));
  H5Pset_obj_track_times(*properties, false);
  return properties;
}

Hdf5Handle write_dataset(hid_t file, const std::string& name, hid_t type, const void* values,
                         const std::vector<hsize_t>& shape) {
  const int rank = static_cast<int>(shape.size());
  const Hdf5Handle space(written(H5Screate_simple(rank, shape.data(), nullptr), name));
  const bool empty = H5Sget_simple_extent_npoints(*space) == 0;
  const Hdf5Handle layout = untimed_properties(H5P_DATASET_CREATE);
  if (rank > 0 && !empty && H5Tget_class(type) != H5T_STRING) {
    // Whole trailing dimensions, as far as they fit.
    std::vector<hsize_t> chunk = shape;
    for (hsize_t d = rank, room = 1 << 16; d-- > 0; room /= chunk[d])
      chunk[d] = std::min(shape[d], room);
    H5Pset_chunk(*layout, rank, chunk.data());
    H5Pset_shuffle(*layout);
    H5Pset_deflate(*layout, 1);
  }
  Hdf5Handle dataset(written(
      H5Dcreate2(file, name.c_str(), type, *space, H5P_DEFAULT, *layout, H5P_DEFAULT), name));
  if (!empty) written(H5Dwrite(*dataset, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, values), name);
  return dataset;
}

void write_attribute(hid_t file, const std::string& object, const std::string& name, hid_t type,
                     const void* values, const std::vector<hsize_t>& shape = {}) {
  const Hdf5Handle owner(written(H5Oopen(file, object.c_str(), H5P_DEFAULT), object));
  if (H5Aexists(*owner, name.c_str()) > 0) H5Adelete(*owner, name.c_str());
  const Hdf5Handle space(H5Screate_simple(static_cast<int>(shape.size()), shape.data(), nullptr));
  const Hdf5Handle attribute(
      written(H5Acreate2(*owner, name.c_str(), type, *space, H5P_DEFAULT, H5P_DEFAULT), name));
  if (values != nullptr) written(H5Awrite(*attribute, type, values), name);
}

std::string parent_group(const std::string& name) {
  const std::size_t slash = name.rfind('/');
  return slash == std::string::npos ? "" : name.substr(0, slash);
}

}  // namespace

Hdf5Writer::Hdf5Writer() {
  silence_hdf5();
  static std::atomic<int> files = 0;  // HDF5 tells files in memory apart by their names.
  const std::string name = fmt::format("/dev/null/gpscan-{}", files++);
  const Hdf5Handle access(H5Pcreate(H5P_FILE_ACCESS));
  H5Pset_fapl_core(*access, 1 << 20, false);
  const Hdf5Handle creation = untimed_properties(H5P_FILE_CREATE);
  file_ = Hdf5Handle(written(H5Fcreate(name.c_str(), H5F_ACC_TRUNC, *creation, *access), "/"));
}

void Hdf5Writer::add_group(const std::string& name) {
  if (name.empty()) return;
  add_group(parent_group(name));
  if (H5Lexists(*file_, name.c_str(), H5P_DEFAULT) > 0) return;
  const Hdf5Handle creation = untimed_properties(H5P_GROUP_CREATE);
  const Hdf5Handle group(
      written(H5Gcreate2(*file_, name.c_str(), H5P_DEFAULT, *creation, H5P_DEFAULT), name));
}

void Hdf5Writer::add_dimension(const Dimension& dimension) {
  const std::string& name = dimension.name;
  add_group(parent_group(name));
  Hdf5Handle scale;
  if (dimension.coordinates.empty()) {
    std::vector<std::int64_t> indices(dimension.size);
    std::iota(indices.begin(), indices.end(), 0);
    scale = write_dataset(*file_, name, H5T_NATIVE_INT64, indices.data(), {indices.size()});
  } else if (dimension.coordinates.size() == dimension.size) {
    scale = write_dataset(*file_, name, H5T_NATIVE_DOUBLE, dimension.coordinates.data(),
                          {dimension.size});
  } else {
    throw Error(fmt::format("the coordinates of '{}' do not match its length", name));
  }
  written(H5DSset_scale(*scale, name.substr(name.rfind('/') + 1).c_str()), name);
  if (!dimension.units.empty()) set_attribute(name, "units", dimension.units);
  if (has_text(dimension.units, " since ")) {
    set_attribute(name, "calendar", "proleptic_gregorian");
  }
  lengths_[name] = dimension.size;
}

void Hdf5Writer::add_on_dimensions(const std::string& name, hid_t type, const void* values,
                                   std::size_t count, const Names& dimensions) {
  std::vector<hsize_t> shape;
  std::size_t cells = 1;
  for (const std::string& dimension : dimensions) {
    const auto found = lengths_.find(dimension);
    if (found == lengths_.end()) throw Error(fmt::format("no dimension '{}'", dimension));
    shape.push_back(found->second);
    cells *= found->second;
  }
  if (cells != count) {
    throw Error(fmt::format("'{}' has {} values for {} cells", name, count, cells));
  }
  add_group(parent_group(name));
  const Hdf5Handle dataset = write_dataset(*file_, name, type, values, shape);
  for (unsigned d = 0; d < dimensions.size(); ++d) {
    const Hdf5Handle scale(H5Dopen2(*file_, dimensions[d].c_str(), H5P_DEFAULT));
    written(H5DSattach_scale(*dataset, *scale, d), name);
  }
}

void Hdf5Writer::add_array(const std::string& name, std::span<const double> values,
                           const Names& dimensions) {
  add_on_dimensions(name, H5T_NATIVE_DOUBLE, values.data(), values.size(), dimensions);
  set_attribute(name, "_FillValue", std::numeric_limits<double>::quiet_NaN());
}

void Hdf5Writer::add_array(const std::string& name, std::span<const std::int32_t> values,
                           const Names& dimensions) {
  add_on_dimensions(name, H5T_NATIVE_INT32, values.data(), values.size(), dimensions);
}

void Hdf5Writer::add_array(const std::string& name, std::span<const std::string> values,
                           const Names& dimensions) {
  const auto texts = mapped(values, [](const std::string& text) { return text.c_str(); });
  add_on_dimensions(name, *utf8_type(H5T_VARIABLE), texts.data(), texts.size(), dimensions);
}

void Hdf5Writer::set_attribute(const std::string& object, const std::string& name,
                               const std::string& text) {
  // Of variable length: h5py then gives a str, and the 64 KB limit on attributes does not apply.
  const char* characters = text.c_str();
  write_attribute(*file_, object, name, *utf8_type(H5T_VARIABLE), &characters);
}

void Hdf5Writer::set_attribute(const std::string& object, const std::string& name, int value) {
  write_attribute(*file_, object, name, H5T_NATIVE_INT, &value);
}

void Hdf5Writer::set_attribute(const std::string& object, const std::string& name, double value) {
  write_attribute(*file_, object, name, H5T_NATIVE_DOUBLE, &value);
}

void Hdf5Writer::set_attribute(const std::string& object, const std::string& name,
                               std::span<const double> values) {
  write_attribute(*file_, object, name, H5T_NATIVE_DOUBLE, values.data(), {values.size()});
}

std::string Hdf5Writer::free_name(const std::string& wanted) const {
  std::string name = wanted;
  std::ranges::replace_if(
      name, [](unsigned char c) { return c == '/' || c < ' '; }, '_');
  const auto first = static_cast<unsigned char>(name[0]);
  if (first < 128 && std::isalnum(first) == 0 && first != '_') name.insert(name.begin(), '_');
  while (name.back() == ' ' || H5Lexists(*file_, name.c_str(), H5P_DEFAULT) > 0) name += '_';
  return name;
}

std::string Hdf5Writer::image() const {
  written(H5Fflush(*file_, H5F_SCOPE_GLOBAL), "/");
  std::string bytes(written(H5Fget_file_image(*file_, nullptr, 0), "/"), '\0');
  written(H5Fget_file_image(*file_, bytes.data(), bytes.size()), "/");
  return bytes;
}

}  // namespace gpscan
