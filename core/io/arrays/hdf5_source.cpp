#include <fmt/format.h>
#include <hdf5.h>
#include <hdf5_hl.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "core/io/arrays/source.hpp"
#include "core/io/arrays/unpacking.hpp"
#include "core/io/hdf5_handle.hpp"
#include "core/io/limits.hpp"
#include "core/io/lists.hpp"
#include "core/io/text/strings.hpp"
#include "core/wording.hpp"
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
  auto texts =
      mapped(pointers, [](char* text) { return std::string(text == nullptr ? "" : text); });
  std::ranges::for_each(pointers, H5free_memory);
  return texts;
}

Attribute read_attribute(hid_t owner, const std::string& name) {
  const Hdf5Handle opened(intact(H5Aopen(owner, name.c_str(), H5P_DEFAULT)));
  const hid_t id = *opened;
  const Hdf5Handle type(intact(H5Aget_type(id)));
  const Hdf5Handle space(intact(H5Aget_space(id)));
  Attribute attribute;
  if (H5Tget_class(*type) == H5T_STRING) {
    const auto read = [&](void* buffer) { return H5Aread(id, *type, buffer); };
    attribute.text = joined(read_strings(*type, *space, read), " ");
  } else if (is_numeric(*type) && H5Sget_simple_extent_npoints(*space) > 0) {
    attribute.real = H5Tget_class(*type) == H5T_FLOAT;
    attribute.bits = 8 * static_cast<int>(std::min<std::size_t>(H5Tget_size(*type), 8));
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
  for (const std::string& name : names) attributes[name] = read_attribute(owner, name);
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

/// What cells never written hold, if the dataset says so; else NaN. Zero is left out: it is the
/// usual one, and sparse counts rely on it.
double creation_fill(hid_t creation) {
  H5D_fill_value_t state = H5D_FILL_VALUE_UNDEFINED;
  double fill = 0;
  const bool declared = H5Pfill_value_defined(creation, &state) >= 0 &&
                        state == H5D_FILL_VALUE_USER_DEFINED &&
                        H5Pget_fill_value(creation, H5T_NATIVE_DOUBLE, &fill) >= 0;
  return declared && fill != 0 ? fill : NAN;
}

/// HDF5 1.10 gives a size for any chunk that has no filters, and searches all chunks to describe
/// one. Only reading is both sure and quick.
bool is_written(hid_t dataset, const hsize_t* corner, std::string& buffer) {
  hsize_t bytes = 0;
  if (H5Dget_chunk_storage_size(dataset, corner, &bytes) < 0 || bytes == 0) return false;
  buffer.resize(bytes);
  std::uint32_t filters = 0;
  return H5Dread_chunk(dataset, H5P_DEFAULT, corner, &filters, buffer.data()) >= 0;
}

/// Makes gaps of the cells of `box` for which no storage was ever allocated.
void blank_unwritten(hid_t dataset, double fill, const Slab& box, std::span<double> values) {
  if (H5Dget_storage_size(dataset) == 0) return void(std::ranges::fill(values, NAN));
  const Hdf5Handle creation(intact(H5Dget_create_plist(dataset)));
  if (H5Pget_layout(*creation) != H5D_CHUNKED) return;
  const std::size_t rank = box.count.size();
  std::vector<hsize_t> sides(rank);
  intact(H5Pget_chunk(*creation, static_cast<int>(rank), sides.data()));
  Slab chunks = box;
  for (std::size_t d = 0; d < rank; ++d) {
    chunks.start[d] = box.start[d] / sides[d];
    chunks.count[d] = (box.start[d] + box.count[d] - 1) / sides[d] + 1 - chunks.start[d];
  }
  std::vector<hsize_t> corner(rank);
  std::string buffer;
  Slab part = box;
  for_each_cell(chunks, [&](const Position& chunk) {
    for (std::size_t d = 0; d < rank; ++d) {
      corner[d] = chunk[d] * sides[d];
      part.start[d] = std::max<std::size_t>(corner[d], box.start[d]);
      part.count[d] =
          std::min<std::size_t>(corner[d] + sides[d], box.start[d] + box.count[d]) - part.start[d];
    }
    if (values[box.offset(part.start)] != fill || is_written(dataset, corner.data(), buffer))
      return;
    for_each_cell(part, [&](const Position& cell) { values[box.offset(cell)] = NAN; });
  });
}

/// The lengths within an element, where the elements are themselves arrays.
std::vector<hsize_t> inner_shape(hid_t type) {
  if (H5Tget_class(type) != H5T_ARRAY) return {};
  std::vector<hsize_t> lengths(intact(H5Tget_array_ndims(type)));
  intact(H5Tget_array_dims2(type, lengths.data()));
  return lengths;
}

/// Reads the part of `box` that the dataset reaches, with `type` for its elements.
void read_box(hid_t dataset, hid_t type, const Slab& box, double* values) {
  const auto rank = static_cast<int>(box.count.size());
  const std::vector<hsize_t> start(box.start.begin(), box.start.end());
  std::vector<hsize_t> count(box.count.begin(), box.count.end());
  const Hdf5Handle stored(intact(H5Dget_space(dataset)));
  const Hdf5Handle wanted(intact(H5Screate_simple(rank, count.data(), nullptr)));
  std::array<hsize_t, H5S_MAX_RANK> lengths{};
  intact(H5Sget_simple_extent_dims(*stored, lengths.data(), nullptr));
  for (int d = 0; d < rank; ++d) {
    if (lengths[d] <= start[d]) return;
    count[d] = std::min(count[d], lengths[d] - start[d]);
  }
  if (rank > 0) {
    const std::vector<hsize_t> origin(rank);
    intact(
        H5Sselect_hyperslab(*stored, H5S_SELECT_SET, start.data(), nullptr, count.data(), nullptr));
    intact(H5Sselect_hyperslab(*wanted, H5S_SELECT_SET, origin.data(), nullptr, count.data(),
                               nullptr));
  }
  intact(H5Dread(dataset, type, *wanted, *stored, H5P_DEFAULT, values));
}

/// An element that is an array can only be read whole.
void read_nested(hid_t dataset, const std::vector<hsize_t>& inner, const Slab& box,
                 std::span<double> values) {
  const std::size_t outer = box.count.size() - inner.size();
  Slab elements = box;
  elements.start.resize(outer);
  elements.count.resize(outer);
  std::vector<std::size_t> shape = elements.count;
  extend(shape, inner);
  check_cells(cells_in(shape), sizeof(double), "has an array type whose elements", "save a part");
  std::vector<double> whole(static_cast<std::size_t>(cells_in(shape)), NAN);
  const Hdf5Handle type(intact(H5Tarray_create2(H5T_NATIVE_DOUBLE, inner.size(), inner.data())));
  read_box(dataset, *type, elements, whole.data());
  Slab within = box;
  std::fill_n(within.start.begin(), outer, 0);
  copy_slab(whole, shape, within, values);
}

/// The newer superblock has a byte of flags, which a writer sets until it closes the file.
bool is_open_for_writing(const std::filesystem::path& path) {
  constexpr std::size_t kFlags = 11;
  const Bytes bytes = Bytes::open(path);
  for (std::uint64_t at = 0; at < bytes.size(); at = std::max<std::uint64_t>(512, 2 * at)) {
    if (bytes.holds("\x89HDF\r\n\x1a\n", at))
      return bytes.holds("\3", at + 8) && !bytes.holds({"\0", 1}, at + kFlags);
  }
  return false;
}

/// NetCDF stores texts as single characters along a last dimension.
bool is_spelled_out(hid_t type, std::size_t rank) {
  return H5Tget_class(type) == H5T_STRING && H5Tget_size(type) == 1 && rank > 1;
}

/// What only the whole file shows of an array.
struct Storage {
  std::vector<bool> unlimited;  ///< For each dimension.
  bool is_signed = false;
};

Storage describe_dataset(hid_t dataset, const Paths& paths, ArrayInfo& array) {
  const Hdf5Handle creation(intact(H5Dget_create_plist(dataset)));
  array.refusal = storage_refusal(*creation);
  if (array.refusal == kElsewhere) return {};  // Even its shape may come from the other file.
  Hdf5Handle type(intact(H5Dget_type(dataset)));
  const Hdf5Handle space(intact(H5Dget_space(dataset)));
  std::array<hsize_t, H5S_MAX_RANK> lengths{};
  std::array<hsize_t, H5S_MAX_RANK> limits{};
  int rank = intact(H5Sget_simple_extent_dims(*space, lengths.data(), limits.data()));
  if (is_spelled_out(*type, rank)) --rank;
  array.shape.assign(lengths.begin(), lengths.begin() + rank);
  array.attributes = read_attributes(dataset);
  const bool scale = array.text_of("CLASS") == "DIMENSION_SCALE";
  Storage storage;
  for (int d = 0; d < rank; ++d) {
    array.dimensions.push_back(scale && d == 0 ? array.name : dimension_name(dataset, d, paths));
    storage.unlimited.push_back(limits[d] == H5S_UNLIMITED && !array.dimensions[d].empty());
  }
  array.text = H5Tget_class(*type) == H5T_STRING;
  if (const std::vector<hsize_t> inner = inner_shape(*type); !inner.empty()) {
    extend(array.shape, inner);
    array.dimensions.resize(array.shape.size());
    type = Hdf5Handle(intact(H5Tget_super(*type)));
  }
  array.real = H5Tget_class(*type) == H5T_FLOAT;
  array.bits = 8 * static_cast<int>(std::min<std::size_t>(H5Tget_size(*type), 16));
  if (is_numeric(*type)) {
    array.creation_fill = creation_fill(*creation);
    storage.is_signed = !array.real && H5Tget_sign(*type) == H5T_SGN_2;
  } else if (!array.text) {
    array.refusal = "holds records, not numbers; save each field as an array, or the table as CSV";
  }
  return storage;
}

/// In NetCDF each type has a fill value, and all arrays along an unlimited dimension are as long as
/// the longest of them. The second holds for HDF5's dimension scales too.
void apply_netcdf_rules(const std::vector<Storage>& storage, std::vector<ArrayInfo>& arrays) {
  bool netcdf = false;
  std::map<std::string, std::size_t> longest;
  for (std::size_t a = 0; a < arrays.size(); ++a) {
    for (const char* mark : {"_NCProperties", "_Netcdf4Dimid", "_nc3_strict"})
      netcdf = netcdf || arrays[a].attributes.contains(mark);
    for (std::size_t d = 0; d < storage[a].unlimited.size(); ++d) {
      std::size_t& length = longest[arrays[a].dimensions[d]];
      if (storage[a].unlimited[d]) length = std::max(length, arrays[a].shape[d]);
    }
  }
  for (std::size_t a = 0; a < arrays.size(); ++a) {
    for (std::size_t d = 0; d < storage[a].unlimited.size(); ++d) {
      if (storage[a].unlimited[d]) arrays[a].shape[d] = longest[arrays[a].dimensions[d]];
    }
    if (netcdf) add_default_fill(arrays[a], storage[a].is_signed);
    // A fill value that an attribute repeats, or NetCDF's for real numbers, is a mark of gaps.
    const auto marks = arrays[a].numbers_of("_FillValue");
    if ((netcdf && arrays[a].real) || contains(marks, arrays[a].creation_fill))
      arrays[a].creation_fill = NAN;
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
    H5Pset_file_locking(*access, false, true);  // A notebook may still have the file open.
    file_ = Hdf5Handle(H5Fopen(path.c_str(), H5F_ACC_RDONLY, *access));
    growing_ = !file_ && is_open_for_writing(path);
    if (growing_)
      file_ = Hdf5Handle(H5Fopen(path.c_str(), H5F_ACC_RDONLY | H5F_ACC_SWMR_READ, *access));
    if (growing_ && !file_) {
      throw InputError(
          "is marked as open for writing; wait until its writer closes it, or if that program has "
          "died, run `h5clear -s` on the file");
    }
    intact(*file_);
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
    std::vector<Storage> storage(1);
    arrays[0].name = "/";
    arrays[0].attributes = read_attributes(*file_);
    for (const auto& [name, kind] : links) {
      ArrayInfo array;
      array.name = name;
      const Hdf5Handle object(H5Oopen(*file_, name.c_str(), *links_));
      if (kind == H5L_TYPE_HARD) intact(*object);
      if (object && H5Iget_type(*object) != H5I_DATASET) continue;
      storage.push_back(object ? describe_dataset(*object, paths, array) : Storage());
      if (!object) array.refusal = kElsewhere;
      arrays.push_back(std::move(array));
    }
    apply_netcdf_rules(storage, arrays);
    std::erase_if(arrays, [](const ArrayInfo& array) {
      return !array.text && array.name != "/" &&
             array.text_of("NAME").starts_with("This is a netCDF dimension but not");
    });
    return arrays;
  }

  void read_numbers(const ArrayInfo& array, const Slab& slab,
                    std::span<double> values) const override {
    const Hdf5Handle dataset = open(array);
    const std::vector<hsize_t> inner = inner_shape(*Hdf5Handle(intact(H5Dget_type(*dataset))));
    if (!inner.empty()) return read_nested(*dataset, inner, slab, values);
    read_box(*dataset, H5T_NATIVE_DOUBLE, slab, values.data());
    if (!std::isnan(array.creation_fill))
      blank_unwritten(*dataset, array.creation_fill, slab, values);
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
    std::array<hsize_t, H5S_MAX_RANK> lengths{};
    const int rank = intact(H5Sget_simple_extent_dims(*space, lengths.data(), nullptr));
    return cut_texts(characters, lengths[rank - 1]);
  }

  [[nodiscard]] std::vector<std::string> notes() const override {
    if (!growing_) return {};
    return {"A writer has the file open, so it was read as far as it is written."};
  }

 private:
  [[nodiscard]] Hdf5Handle open(const ArrayInfo& array) const {
    return Hdf5Handle(intact(H5Dopen2(*file_, array.name.c_str(), *links_)));
  }

  Hdf5Handle links_;
  Hdf5Handle file_;
  bool growing_ = false;
};

}  // namespace

std::unique_ptr<ArraySource> open_hdf5(const std::filesystem::path& path) {
  return std::make_unique<Hdf5Source>(path);
}

}  // namespace gpscan
