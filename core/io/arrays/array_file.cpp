#include "core/io/arrays/array_file.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "core/io/arrays/child_process.hpp"
#include "core/io/arrays/unpacking.hpp"
#include "core/io/limits.hpp"
#include "core/io/text/strings.hpp"
#include "core/io/text/text_stream.hpp"
#include "core/io/usual_names.hpp"
#include "gpscan/error.hpp"

namespace gpscan {

static void pass_members(Pipe& pipe, Attribute& attribute) {
  pipe.pass(attribute.text, attribute.numbers, attribute.real);
}

static void pass_members(Pipe& pipe, ArrayInfo& array) {
  pipe.pass(array.name, array.shape, array.dimensions, array.attributes, array.text, array.real,
            array.bits, array.refusal);
}

namespace {

bool is_classic_netcdf(const Bytes& bytes) {
  return bytes.holds("CDF\1") || bytes.holds("CDF\2") || bytes.holds("CDF\5");
}

}  // namespace

bool ArrayFile::recognizes(const Bytes& bytes) {
  // HDF5 may follow a block of the user's own, as in MATLAB's files.
  for (std::uint64_t offset = 0; offset <= std::uint64_t{1} << 20;
       offset = std::max<std::uint64_t>(512, 2 * offset)) {
    if (bytes.holds("\x89HDF\r\n\x1a\n", offset)) return true;
  }
  return is_classic_netcdf(bytes);
}

ArrayFile::ArrayFile(const Bytes& bytes)
    : name_(bytes.name()),
      classic_(is_classic_netcdf(bytes)),
      bytes_(static_cast<double>(std::filesystem::file_size(name_))) {
  run_in_child(
      name_, bytes_, [this] { arrays_ = open()->arrays(); },
      [this](Pipe& pipe) { pipe.pass(arrays_); });
  for (ArrayInfo& array : arrays_) {
    for (auto& entry : array.attributes) entry.second.text = trim(as_utf8(entry.second.text));
  }
}

std::unique_ptr<ArraySource> ArrayFile::open() const {
  return classic_ ? open_classic_netcdf(name_) : open_hdf5(name_);
}

const ArrayInfo* ArrayFile::find(std::string_view wanted) const {
  take_prefix(wanted, "/");
  for (const int form : {0, 1, 2}) {
    std::vector<std::string> names;
    for (const ArrayInfo& array : arrays())
      names.push_back(form == 0   ? array.name
                      : form == 1 ? array.leaf()
                                  : array.text_of("gpscan_name"));
    const std::vector<int> found = matching(names, wanted);
    if (found.size() == 1) return &arrays()[found.front()];
  }
  return nullptr;
}

const ArrayInfo& ArrayFile::array(const std::string& wanted, std::string_view flag) const {
  if (const ArrayInfo* found = find(wanted)) {
    if (!found->refusal.empty()) fail(*found, found->refusal);
    return *found;
  }
  std::vector<const ArrayInfo*> all;
  for (const ArrayInfo& array : arrays()) all.push_back(&array);
  throw InputError(fmt::format("{} has no array {} ({}); it has {}", name_, in_quotes(wanted), flag,
                               listed_arrays(all)));
}

void ArrayFile::fail(const ArrayInfo& array, std::string_view cause) const {
  throw InputError(fmt::format("{}: {} {}", name_, in_quotes(as_utf8(array.name)), cause));
}

std::vector<double> ArrayFile::numbers(const ArrayInfo& array, const Slab& slab) const {
  if (!array.refusal.empty()) fail(array, array.refusal);
  if (array.text) fail(array, "holds text, but numbers are needed");
  const double cells = cells_in(slab.count);
  check_cells(cells, 2 * sizeof(double), fmt::format("{}: {}", name_, in_quotes(array.name)),
              "keep a part with ‹from›, ‹to›, ‹bbox› or ‹where›");
  std::vector<double> values;
  const auto read = [&] {
    values.resize(static_cast<std::size_t>(cells));
    open()->read_numbers(array, slab, values);
  };
  // Whole chunks are inflated, however little of them is wanted.
  const double bytes = bytes_ + sizeof(double) * std::min(cells_in(array.shape), 1e3 * cells);
  if (cells > 0) run_in_child(name_, bytes, read, [&](Pipe& pipe) { pipe.pass(values); });
  unpack(array, values);
  return values;
}

std::vector<std::string> ArrayFile::texts(const ArrayInfo& array) const {
  if (!array.refusal.empty()) fail(array, array.refusal);
  const double cells = cells_in(array.shape);
  check_cells(cells, 4 * sizeof(std::string), fmt::format("{}: {}", name_, in_quotes(array.name)),
              "save a part of the file");
  std::vector<std::string> texts;
  const auto read = [&] {
    texts = open()->read_texts(array);
    texts.resize(static_cast<std::size_t>(cells));
  };
  if (cells > 0)
    run_in_child(name_, bytes_ + sizeof(std::string) * cells, read,
                 [&](Pipe& pipe) { pipe.pass(texts); });
  for (std::string& text : texts) text = trim(as_utf8(text));
  return texts;
}

std::string listed_arrays(std::span<const ArrayInfo* const> arrays) {
  constexpr std::size_t kShown = 40;
  std::vector<std::string> entries;
  for (const ArrayInfo* array : arrays.first(std::min(arrays.size(), kShown))) {
    entries.push_back(in_quotes(as_utf8(array->name)));
    if (!array->shape.empty())
      entries.back() += fmt::format(" ({})", fmt::join(array->shape, " x "));
  }
  if (arrays.size() > kShown) entries.push_back(fmt::format("and {} more", arrays.size() - kShown));
  return arrays.empty() ? "none" : fmt::format("{}", fmt::join(entries, ", "));
}

}  // namespace gpscan
