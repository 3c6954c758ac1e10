#include <netcdf.h>
#include <netcdf_mem.h>

#include <algorithm>
#include <array>
#include <cstdint>

#include "core/io/arrays/source.hpp"
#include "core/io/arrays/unpacking.hpp"
#include "gpscan/error.hpp"

namespace gpscan {
namespace {

using NetcdfName = std::array<char, NC_MAX_NAME + 1>;

void require_netcdf(int status) {
  if (status != NC_NOERR) throw InputError("is cut short or corrupt; get a new copy");
}

/// netCDF-C reads a header in blocks that may pass the end of the file.
constexpr std::size_t kHeaderPadding = std::size_t{1} << 16;

/// Given bytes rather than a name, netCDF-C cannot take the name for a URL.
class ClassicSource final : public ArraySource {
 public:
  explicit ClassicSource(const Bytes& bytes) : mapping_(bytes, kHeaderPadding) {
    require_netcdf(
        nc_open_mem("input", NC_NOWRITE, mapping_.range().size(), mapping_.range().data(), &file_));
  }
  ClassicSource(const ClassicSource&) = delete;
  ClassicSource& operator=(const ClassicSource&) = delete;
  ~ClassicSource() override { nc_close(file_); }

  [[nodiscard]] std::vector<ArrayInfo> arrays() const override {
    std::vector<ArrayInfo> arrays(1);
    arrays[0].name = "/";
    arrays[0].attributes = attributes(NC_GLOBAL);
    int variables = 0;
    require_netcdf(nc_inq_nvars(file_, &variables));
    for (int variable = 0; variable < variables; ++variable) arrays.push_back(describe(variable));
    return arrays;
  }

  void read_numbers(const ArrayInfo& array, const Slab& slab,
                    std::span<double> values) const override {
    require_netcdf(nc_get_vara_double(file_, id_of(array), slab.start.data(), slab.count.data(),
                                      values.data()));
  }

  [[nodiscard]] std::vector<std::string> read_texts(const ArrayInfo& array) const override {
    ArrayInfo spelled;
    add_dimensions(id_of(array), spelled);
    std::string characters(static_cast<std::size_t>(cells_in(spelled.shape)), '\0');
    require_netcdf(nc_get_var_text(file_, id_of(array), characters.data()));
    return cut_texts(characters, spelled.shape.empty() ? 1 : spelled.shape.back());
  }

 private:
  [[nodiscard]] int id_of(const ArrayInfo& array) const {
    int variable = 0;
    require_netcdf(nc_inq_varid(file_, array.name.c_str(), &variable));
    return variable;
  }

  void add_dimensions(int variable, ArrayInfo& array) const {
    int rank = 0;
    require_netcdf(nc_inq_varndims(file_, variable, &rank));
    std::vector<int> ids(rank);
    require_netcdf(nc_inq_vardimid(file_, variable, ids.data()));
    for (const int id : ids) {
      NetcdfName name{};
      require_netcdf(nc_inq_dim(file_, id, name.data(), &array.shape.emplace_back()));
      array.dimensions.emplace_back(name.data());
    }
  }

  [[nodiscard]] ArrayInfo describe(int variable) const {
    NetcdfName name{};
    nc_type type = NC_NAT;
    std::size_t bytes = 0;
    require_netcdf(nc_inq_var(file_, variable, name.data(), &type, nullptr, nullptr, nullptr));
    require_netcdf(nc_inq_type(file_, type, nullptr, &bytes));
    ArrayInfo array;
    array.name = name.data();
    add_dimensions(variable, array);
    require_whole(variable, array.shape);
    array.attributes = attributes(variable);
    array.text = type == NC_CHAR;
    array.real = type == NC_FLOAT || type == NC_DOUBLE;
    array.bits = 8 * static_cast<int>(bytes);
    if (array.text && !array.shape.empty()) {
      array.shape.pop_back();
      array.dimensions.pop_back();
    }
    add_default_fill(array, type == NC_SHORT || type == NC_INT || type == NC_INT64);
    return array;
  }

  /// netCDF-C does not notice that a classic file is cut short. An array is whole if its last value
  /// does not depend on the bytes after the file.
  void require_whole(int variable, std::vector<std::size_t> last) const {
    if (cells_in(last) == 0) return;
    for (std::size_t& index : last) --index;
    std::array<std::uint64_t, 2> values{};
    for (const int trial : {1, 0}) {
      std::ranges::fill(mapping_.range().last(kHeaderPadding), static_cast<char>(trial));
      require_netcdf(nc_get_var1(file_, variable, last.data(), &values[trial]));
    }
    require_netcdf(values[0] == values[1] ? NC_NOERR : NC_ETRUNC);
  }

  [[nodiscard]] std::map<std::string, Attribute> attributes(int variable) const {
    std::map<std::string, Attribute> all;
    int count = 0;
    require_netcdf(nc_inq_varnatts(file_, variable, &count));
    for (int i = 0; i < count; ++i) {
      NetcdfName name{};
      nc_type type = NC_NAT;
      std::size_t length = 0;
      require_netcdf(nc_inq_attname(file_, variable, i, name.data()));
      require_netcdf(nc_inq_att(file_, variable, name.data(), &type, &length));
      Attribute& attribute = all[name.data()];
      attribute.real = type == NC_FLOAT || type == NC_DOUBLE;
      if (type == NC_FLOAT) attribute.bits = 32;
      if (type == NC_CHAR) {
        attribute.text.resize(length);
        require_netcdf(nc_get_att_text(file_, variable, name.data(), attribute.text.data()));
        std::erase(attribute.text, '\0');
      } else {
        attribute.numbers.resize(length);
        require_netcdf(nc_get_att_double(file_, variable, name.data(), attribute.numbers.data()));
      }
    }
    return all;
  }

  MappedBytes mapping_;
  int file_ = -1;
};

}  // namespace

std::unique_ptr<ArraySource> open_classic_netcdf(const Bytes& bytes) {
  return std::make_unique<ClassicSource>(bytes);
}

}  // namespace gpscan
