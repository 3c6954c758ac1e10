#include <fmt/core.h>
#include <hdf5.h>
#include <hdf5_hl.h>

#include <algorithm>
#include <array>

#include "core/io/arrays/source.hpp"
#include "core/io/hdf5_handle.hpp"
#include "core/io/text/strings.hpp"
#include "gpscan/error.hpp"

namespace gpscan {
namespace {

constexpr const char* kElsewhere =
    "lies in another file, and only the file named is read; name that one, or copy the array in";

template <class Status>
Status intact(Status status) {
  if (status < 0) throw InputError("is cut short or corrupt; get a new copy");
  return status;
}

bool is_numeric(hid_t type) {
  const H5T_class_t kind = H5Tget_class(type);
  return kind == H5T_INTEGER || kind == H5T_FLOAT || kind == H5T_ENUM;
}

/// `read` fills a buffer with the strings of an attribute or a dataset.
template <class Read>
std::vector<std::string> read_strings(hid_t type, hid_t space, Read read) {
  const auto count = static_cast<std::size_t>(intact(H5Sget_simple_extent_npoints(space)));
  if (count == 0) return {};
  if (H5Tis_variable_str(type) <= 0) {
    std::string characters(count * H5Tget_size(type), '\0');
    intact(read(characters.data()));
    return cut_texts(characters, H5Tget_size(type));
  }
  std::vector<char*> pointers(count);
  intact(read(pointers.data()));
  std::vector<std::string> texts;
  for (char* pointer : pointers) {
    texts.emplace_back(pointer == nullptr ? "" : pointer);
    H5free_memory(pointer);
  }
  return texts;
}

Attribute read_attribute(hid_t id) {
  const Hdf5Handle type(intact(H5Aget_type(id)));
  const Hdf5Handle space(intact(H5Aget_space(id)));
  Attribute attribute;
  if (H5Tget_class(*type) == H5T_STRING) {
    const auto read = [&](void* buffer) { return H5Aread(id, *type, buffer); };
    for (const std::string& text : read_strings(*type, *space, read)) {
      attribute.text += (attribute.text.empty() ? "" : " ") + text;
    }
  } else if (is_numeric(*type) && H5Sget_simple_extent_npoints(*space) > 0) {
    attribute.real = H5Tget_class(*type) == H5T_FLOAT;
    attribute.numbers.resize(H5Sget_simple_extent_npoints(*space));
    intact(H5Aread(id, H5T_NATIVE_DOUBLE, attribute.numbers.data()));
  }
  return attribute;
}

std::map<std::string, Attribute> read_attributes(hid_t owner) {
  std::vector<std::string> names;
  const auto collect = [](hid_t, const char* name, const H5A_info_t*, void* list) -> herr_t {
    static_cast<std::vector<std::string>*>(list)->emplace_back(name);
    return 0;
  };
  intact(H5Aiterate2(owner, H5_INDEX_NAME, H5_ITER_NATIVE, nullptr, collect, &names));
  std::map<std::string, Attribute> attributes;
  for (const std::string& name : names) {
    attributes[name] =
        read_attribute(*Hdf5Handle(intact(H5Aopen(owner, name.c_str(), H5P_DEFAULT))));
  }
  return attributes;
}

/// HDF5 would search the whole file for the path of each scale.
using Paths = std::map<hobj_ref_t, std::string>;

hobj_ref_t address_of(hid_t place, const char* name) {
  hobj_ref_t address = 0;
  H5Rcreate(&address, place, name, H5R_OBJECT, -1);
  return address;
}

/// The path of a dimension's first scale, or else its label.
std::string dimension_name(hid_t dataset, unsigned dimension, const Paths& paths) {
  hobj_ref_t address = 0;
  const auto take = [](hid_t, unsigned, hid_t scale, void* target) -> herr_t {
    *static_cast<hobj_ref_t*>(target) = address_of(scale, ".");
    return 1;
  };
  H5DSiterate_scales(dataset, dimension, nullptr, take, &address);
  if (const auto found = paths.find(address); found != paths.end()) return found->second;
  std::array<char, 1024> label{};
  H5DSget_label(dataset, dimension, label.data(), label.size());
  return label.data();
}

std::string storage_refusal(hid_t creation) {
  if (H5Pget_layout(creation) == H5D_VIRTUAL || H5Pget_external_count(creation) > 0)
    return kElsewhere;
  for (int i = 0; i < H5Pget_nfilters(creation); ++i) {
    std::array<char, 64> name{};
    std::size_t parameters = 0;
    const H5Z_filter_t filter = H5Pget_filter2(creation, i, nullptr, &parameters, nullptr,
                                               name.size(), name.data(), nullptr);
    if (H5Zfilter_avail(filter) > 0) continue;
    return fmt::format(
        "is compressed by the filter {} ({}), which HDF5 lacks here; save it with gzip, or set "
        "HDF5_PLUGIN_PATH",
        in_quotes(name.data()), filter);
  }
  return "";
}

/// A dataset may declare the value of cells never written. Zero, the usual one, is also a count.
void add_declared_fill(hid_t creation, ArrayInfo& array) {
  H5D_fill_value_t state = H5D_FILL_VALUE_UNDEFINED;
  double fill = 0;
  if (H5Pfill_value_defined(creation, &state) >= 0 && state == H5D_FILL_VALUE_USER_DEFINED &&
      H5Pget_fill_value(creation, H5T_NATIVE_DOUBLE, &fill) >= 0 && fill != 0 && array.bits > 8) {
    array.attributes.try_emplace("_FillValue", Attribute{"", {fill}, array.real});
  }
}

/// NetCDF stores texts as single characters along a last dimension.
bool is_spelled_out(hid_t type, std::size_t rank) {
  return H5Tget_class(type) == H5T_STRING && H5Tget_size(type) == 1 && rank > 1;
}

void describe_dataset(hid_t dataset, const Paths& paths, ArrayInfo& array) {
  const Hdf5Handle creation(intact(H5Dget_create_plist(dataset)));
  array.refusal = storage_refusal(*creation);
  if (array.refusal == kElsewhere) return;  // Even its shape may come from the other file.
  const Hdf5Handle type(intact(H5Dget_type(dataset)));
  const Hdf5Handle space(intact(H5Dget_space(dataset)));
  std::array<hsize_t, H5S_MAX_RANK> lengths{};
  int rank = intact(H5Sget_simple_extent_dims(*space, lengths.data(), nullptr));
  if (is_spelled_out(*type, rank)) --rank;
  array.shape.assign(lengths.begin(), lengths.begin() + rank);
  array.attributes = read_attributes(dataset);
  const bool scale = array.text_of("CLASS") == "DIMENSION_SCALE";
  for (int d = 0; d < rank; ++d)
    array.dimensions.push_back(scale && d == 0 ? array.name : dimension_name(dataset, d, paths));
  array.text = H5Tget_class(*type) == H5T_STRING;
  array.real = H5Tget_class(*type) == H5T_FLOAT;
  array.bits = 8 * static_cast<int>(std::min<std::size_t>(H5Tget_size(*type), 16));
  if (is_numeric(*type)) {
    add_declared_fill(*creation, array);
  } else if (!array.text) {
    array.refusal = "holds records, not numbers; save each field as an array, or the table as CSV";
  }
}

class Hdf5Source final : public ArraySource {
 public:
  explicit Hdf5Source(const std::filesystem::path& path) {
    silence_hdf5();
    links_ = Hdf5Handle(H5Pcreate(H5P_DATASET_ACCESS));
    const auto refuse = [](const char*, const char*, const char*, const char*, unsigned*, hid_t,
                           void*) -> herr_t { return -1; };
    H5Pset_elink_cb(*links_, refuse, nullptr);
    const Hdf5Handle access(H5Pcreate(H5P_FILE_ACCESS));
#if H5_VERSION_GE(1, 10, 7)
    H5Pset_file_locking(*access, false, true);  // A notebook may still have the file open.
#endif
    file_ = Hdf5Handle(intact(H5Fopen(path.c_str(), H5F_ACC_RDONLY, *access)));
  }

  [[nodiscard]] std::vector<ArrayInfo> arrays() const override {
    using Links = std::vector<std::pair<std::string, H5L_type_t>>;
    Links links;
    const auto collect = [](hid_t, const char* name, const H5L_info_t* link, void* list) -> herr_t {
      static_cast<Links*>(list)->emplace_back(name, link->type);
      return 0;
    };
    intact(H5Lvisit(*file_, H5_INDEX_NAME, H5_ITER_INC, collect, &links));
    Paths paths;
    for (const auto& [name, kind] : links) {
      if (kind == H5L_TYPE_HARD) paths.try_emplace(address_of(*file_, name.c_str()), name);
    }
    std::vector<ArrayInfo> arrays(1);
    arrays[0].name = "/";
    arrays[0].attributes = read_attributes(*file_);
    for (const auto& [name, kind] : links) {
      ArrayInfo array;
      array.name = name;
      const Hdf5Handle object(H5Oopen(*file_, name.c_str(), *links_));
      if (kind == H5L_TYPE_HARD) intact(*object);
      if (object && H5Iget_type(*object) != H5I_DATASET) continue;
      if (object) describe_dataset(*object, paths, array);
      if (!object) array.refusal = kElsewhere;
      if (array.text || !array.text_of("NAME").starts_with("This is a netCDF dimension but not"))
        arrays.push_back(std::move(array));
    }
    return arrays;
  }

  void read_numbers(const ArrayInfo& array, const Slab& slab,
                    std::span<double> values) const override {
    const Hdf5Handle dataset = open(array);
    const std::vector<hsize_t> start(slab.start.begin(), slab.start.end());
    const std::vector<hsize_t> count(slab.count.begin(), slab.count.end());
    const Hdf5Handle stored(intact(H5Dget_space(*dataset)));
    const Hdf5Handle wanted(
        intact(H5Screate_simple(static_cast<int>(count.size()), count.data(), nullptr)));
    if (!count.empty())
      intact(H5Sselect_hyperslab(*stored, H5S_SELECT_SET, start.data(), nullptr, count.data(),
                                 nullptr));
    intact(H5Dread(*dataset, H5T_NATIVE_DOUBLE, *wanted, *stored, H5P_DEFAULT, values.data()));
  }

  [[nodiscard]] std::vector<std::string> read_texts(const ArrayInfo& array) const override {
    const Hdf5Handle dataset = open(array);
    const Hdf5Handle type(intact(H5Dget_type(*dataset)));
    const Hdf5Handle space(intact(H5Dget_space(*dataset)));
    const auto read = [&](void* buffer) {
      return H5Dread(*dataset, *type, H5S_ALL, H5S_ALL, H5P_DEFAULT, buffer);
    };
    if (!is_spelled_out(*type, H5Sget_simple_extent_ndims(*space)))
      return read_strings(*type, *space, read);
    std::string characters(H5Sget_simple_extent_npoints(*space), '\0');
    intact(read(characters.data()));
    return cut_texts(characters,
                     characters.size() / static_cast<std::size_t>(cells_in(array.shape)));
  }

 private:
  [[nodiscard]] Hdf5Handle open(const ArrayInfo& array) const {
    return Hdf5Handle(intact(H5Dopen2(*file_, array.name.c_str(), *links_)));
  }

  Hdf5Handle links_;
  Hdf5Handle file_;
};

}  // namespace

std::unique_ptr<ArraySource> open_hdf5(const std::filesystem::path& path) {
  return std::make_unique<Hdf5Source>(path);
}

}  // namespace gpscan
