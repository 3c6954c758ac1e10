#include "core/io/arrays/array_file.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <tuple>

#include "core/io/arrays/unpacking.hpp"
#include "core/io/hdf5_handle.hpp"
#include "core/io/isolation.hpp"
#include "core/io/limits.hpp"
#include "core/io/selection.hpp"
#include "core/io/text/strings.hpp"
#include "core/io/text/text_stream.hpp"
#include "core/io/usual_names.hpp"
#include "gpscan/error.hpp"

namespace gpscan {

static void pass_members(Pipe& pipe, Attribute& attribute) {
  pipe.pass(attribute.text, attribute.numbers, attribute.real, attribute.bits);
}

static void pass_members(Pipe& pipe, ArrayInfo& array) {
  pipe.pass(array.name, array.shape, array.dimensions, array.attributes, array.text, array.real,
            array.bits, array.creation_fill, array.refusal);
}

namespace {

struct SourceContents {
  std::vector<ArrayInfo> arrays;
  std::vector<std::string> notes;
};

void pass_members(Pipe& pipe, SourceContents& contents) {
  pipe.pass(contents.arrays, contents.notes);
}

template <class Value>
std::vector<Value> picked(const std::vector<Value>& values, std::span<const std::int64_t> offsets,
                          const Value& gap) {
  std::vector<Value> chosen;
  chosen.reserve(offsets.size());
  for (const std::int64_t offset : offsets) chosen.push_back(offset < 0 ? gap : values[offset]);
  return chosen;
}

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

ArrayOrigin file_of_arrays(const Bytes& bytes) {
  const auto open = [&bytes] {
    return is_classic_netcdf(bytes) ? open_classic_netcdf(bytes) : open_hdf5(bytes.name());
  };
  return {bytes.name(), open, static_cast<double>(bytes.size())};
}

/// `bytes` is what reading may take beyond the file's own size.
template <class Result, class Read>
Result ArrayFile::from_source(double bytes, Read read) const {
  Result result;
  const auto work = [&] { read(*origin_.open(), result); };
  if (origin_.bytes == 0) {
    run_in_place(name(), work);
  } else {
    const auto lock = lock_hdf5();
    run_isolated(name(), origin_.bytes + bytes, work, [&](Pipe& pipe) { pipe.pass(result); });
  }
  return result;
}

ArrayFile::ArrayFile(ArrayOrigin origin) : origin_(std::move(origin)) {
  auto contents =
      from_source<SourceContents>(0, [](const ArraySource& source, SourceContents& all) {
        all = {source.arrays(), source.notes()};
      });
  arrays_ = std::move(contents.arrays);
  notes_.insert(contents.notes.begin(), contents.notes.end());
  for (ArrayInfo& array : arrays_) {
    for (auto& entry : array.attributes) entry.second.text = trim(as_utf8(entry.second.text));
  }
}

void ArrayFile::unfold(Folding folding, const std::string& dimension, std::size_t length) {
  ArrayInfo& array = *std::ranges::find(arrays_, folding.stored.name, &ArrayInfo::name);
  array.dimensions = {dimension};
  array.shape = {length};
  foldings_.emplace(array.name, std::move(folding));
}

const Folding* ArrayFile::folding(const ArrayInfo& array) const {
  const auto found = foldings_.find(array.name);
  return found == foldings_.end() ? nullptr : &found->second;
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
  throw InputError(fmt::format("{} has no array {} ({}); it has {}", name(), in_quotes(wanted),
                               flag, listed_arrays(all)));
}

void ArrayFile::fail(const ArrayInfo& array, std::string_view cause) const {
  throw InputError(fmt::format("{}: {} {}", name(), in_quotes(as_utf8(array.name)), cause));
}

std::vector<double> ArrayFile::numbers(const ArrayInfo& array, const Slab& slab) const {
  const Folding* fold = folding(array);
  if (fold == nullptr) return stored_numbers(array, slab);
  const std::vector<std::int64_t> offsets = fold->offsets(fold->stored);
  return picked(stored_numbers(fold->stored, whole_of(fold->stored)),
                std::span(offsets).subspan(slab.start[0], slab.count[0]), kNoValue);
}

std::vector<std::string> ArrayFile::texts(const ArrayInfo& array) const {
  const Folding* fold = folding(array);
  if (fold == nullptr) return stored_texts(array);
  return picked(stored_texts(fold->stored), fold->offsets(fold->stored), std::string());
}

std::vector<double> ArrayFile::stored_numbers(const ArrayInfo& array, const Slab& slab) const {
  if (!array.refusal.empty()) fail(array, array.refusal);
  if (array.text) fail(array, "holds text, but numbers are needed");
  const double cells = cells_in(slab.count);
  check_cells(cells, 2 * sizeof(double), fmt::format("{}: {}", name(), in_quotes(array.name)),
              "keep a part with ‹from›, ‹to›, ‹bbox› or ‹where›");
  if (cells == 0) return {};
  // Whole chunks are inflated, however little of them is wanted.
  const double bytes = sizeof(double) * std::min(cells_in(array.shape), 1e3 * cells);
  using Values = std::vector<double>;
  auto values = from_source<Values>(bytes, [&](const ArraySource& source, Values& stored) {
    stored.assign(static_cast<std::size_t>(cells), kNoValue);
    source.read_numbers(array, slab, stored);
  });
  judge_creation_fill(array, values);
  if (const std::int64_t invalid = unpack(array, values); invalid > 0) {
    warnings_.insert(fmt::format(
        "{} values of {} are outside its valid range, so they are gaps. If that range predates a "
        "calculation, delete its attributes.",
        invalid, in_quotes(as_utf8(array.name))));
  }
  return values;
}

/// A chunk that was written in part holds the fill value in the rest, and so may a cell that was
/// written. It is taken for a gap only where it cannot be one of the values.
void ArrayFile::judge_creation_fill(const ArrayInfo& array, std::vector<double>& values) const {
  constexpr double kLeastRange = 10;  // So that a fill of 1 among zeros is a count.
  const double fill = array.creation_fill;
  if (std::isnan(fill) || std::ranges::find(values, fill) == values.end()) return;
  double low = HUGE_VAL;
  double high = -HUGE_VAL;
  for (const double x : values) {
    if (x != fill && std::isfinite(x))
      std::tie(low, high) = std::pair(std::min(low, x), std::max(high, x));
  }
  const bool gap = (fill < 0 && low >= 0) || (low <= high && std::max(low - fill, fill - high) >
                                                                 std::max(high - low, kLeastRange));
  if (gap) std::ranges::replace(values, fill, kNoValue);
  notes_.insert(
      gap ? fmt::format("Cells of {} that hold its fill value {}, far from all others, are gaps.",
                        in_quotes(as_utf8(array.name)), fill)
          : fmt::format("Cells of {0} that hold its fill value {1} are kept; if they were never "
                        "written, add ‹missing={1}›.",
                        in_quotes(as_utf8(array.name)), fill));
}

std::vector<std::string> ArrayFile::stored_texts(const ArrayInfo& array) const {
  if (!array.refusal.empty()) fail(array, array.refusal);
  const double cells = cells_in(array.shape);
  check_cells(cells, 4 * sizeof(std::string), fmt::format("{}: {}", name(), in_quotes(array.name)),
              "save a part of the file");
  if (cells == 0) return {};
  using Texts = std::vector<std::string>;
  auto texts = from_source<Texts>(sizeof(std::string) * cells,
                                  [&](const ArraySource& source, Texts& stored) {
                                    stored = source.read_texts(array);
                                    stored.resize(static_cast<std::size_t>(cells));
                                  });
  run_in_place(name(), [&] {
    for (std::string& text : texts) text = trim(decoded(text, origin_.encoding));
  });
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
