#include "core/io/arrays/array_file.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

#include "core/io/arrays/unpacking.hpp"
#include "core/io/hdf5_handle.hpp"
#include "core/io/isolation.hpp"
#include "core/io/limits.hpp"
#include "core/io/lists.hpp"
#include "core/io/refusal.hpp"
#include "core/io/selection.hpp"
#include "core/io/text/strings.hpp"
#include "core/io/text/text_stream.hpp"
#include "core/io/usual_names.hpp"

namespace gpscan {

static void pass_members(Pipe& pipe, Attribute& attribute) {
  pipe.pass(attribute.text, attribute.numbers, attribute.real, attribute.bits);
}

static void pass_members(Pipe& pipe, ArrayInfo& array) {
  pipe.pass(array.name, array.shape, array.dimensions, array.attributes, array.text, array.real,
            array.bits, array.creation_fill, array.refusal);
}

namespace {

template <class Value>
std::vector<Value> picked(const std::vector<Value>& values, std::span<const std::int64_t> offsets,
                          const Value& gap) {
  return mapped(offsets, [&](std::int64_t offset) { return offset < 0 ? gap : values[offset]; });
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
void ArrayFile::from_source(double bytes, const auto& read, auto&... results) const {
  const auto work = [&] { read(*origin_.open()); };
  if (origin_.bytes == 0) return run_in_place(name(), work);
  const auto lock = lock_hdf5();
  run_isolated(name(), origin_.bytes + bytes, work, [&](Pipe& pipe) { pipe.pass(results...); });
}

ArrayFile::ArrayFile(ArrayOrigin origin) : origin_(std::move(origin)) {
  std::vector<std::string> notes;
  from_source(
      0,
      [&](const ArraySource& source) {
        arrays_ = source.arrays();
        notes = source.notes();
      },
      arrays_, notes);
  notes_.insert(notes.begin(), notes.end());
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
  const auto stored = [](const ArrayInfo& array) { return array.text_of("gpscan_name"); };
  for (const auto& names : {mapped(arrays(), &ArrayInfo::name), mapped(arrays(), &ArrayInfo::leaf),
                            mapped(arrays(), stored)}) {
    const std::vector<int> found = matching(names, wanted);
    if (found.size() == 1) return &arrays()[found.front()];
  }
  return nullptr;
}

const ArrayInfo& ArrayFile::array(const std::string& wanted, std::string_view flag) const {
  if (const ArrayInfo* found = find(wanted)) {
    if (!found->refusal.empty()) fail(*found, "{}", found->refusal);
    return *found;
  }
  const auto all = mapped(arrays(), [](const ArrayInfo& array) { return &array; });
  throw refusal("{} has no array {} ({}); it has {}", name(), in_quotes(wanted), flag,
                listed_arrays(all));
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
  if (!array.refusal.empty()) fail(array, "{}", array.refusal);
  if (array.text) fail(array, "holds text, but numbers are needed");
  const double cells = cells_in(slab.count);
  check_cells(cells, 2 * sizeof(double), fmt::format("{}: {}", name(), in_quotes(array.name)),
              "keep a part with ‹from›, ‹to›, ‹bbox› or ‹where›");
  if (cells == 0) return {};
  // Whole chunks are inflated, however little of them is wanted.
  const double bytes = sizeof(double) * std::min(cells_in(array.shape), 1e3 * cells);
  std::vector<double> values;
  const auto read = [&](const ArraySource& source) {
    values.assign(static_cast<std::size_t>(cells), kNoValue);
    source.read_numbers(array, slab, values);
  };
  from_source(bytes, read, values);
  judge_creation_fill(array, values);
  if (const std::int64_t invalid = unpack(array, values); invalid > 0) {
    warnings_.insert(
        fmt::format("{} values of {} are outside its valid range, so they are gaps. If that range "
                    "predates a calculation, delete its attributes.",
                    invalid, array.quoted()));
  }
  return values;
}

/// A chunk that was written in part holds the fill value in the rest, and so may a cell that was
/// written. It is taken for a gap only where it cannot be one of the values.
void ArrayFile::judge_creation_fill(const ArrayInfo& array, std::vector<double>& values) const {
  constexpr double kLeastRange = 10;  // So that a fill of 1 among zeros is a count.
  const double fill = array.creation_fill;
  if (std::isnan(fill) || std::ranges::find(values, fill) == values.end()) return;
  Extremes others;
  for (const double x : values) others.add(x != fill && std::isfinite(x) ? x : NAN);
  const auto [low, high] = others;
  const bool gap = (fill < 0 && low >= 0) || (low <= high && std::max(low - fill, fill - high) >
                                                                 std::max(high - low, kLeastRange));
  if (gap) std::ranges::replace(values, fill, kNoValue);
  notes_.insert(
      gap ? fmt::format("Cells of {} that hold its fill value {}, far from all others, are gaps.",
                        array.quoted(), fill)
          : fmt::format("Cells of {0} that hold its fill value {1} are kept; if they were never "
                        "written, add ‹missing={1}›.",
                        array.quoted(), fill));
}

std::vector<std::string> ArrayFile::stored_texts(const ArrayInfo& array) const {
  if (!array.refusal.empty()) fail(array, "{}", array.refusal);
  const double cells = cells_in(array.shape);
  check_cells(cells, 4 * sizeof(std::string), fmt::format("{}: {}", name(), in_quotes(array.name)),
              "save a part of the file");
  if (cells == 0) return {};
  std::vector<std::string> texts;
  from_source(
      sizeof(std::string) * cells,
      [&](const ArraySource& source) { texts = source.read_texts(array); }, texts);
  texts.resize(static_cast<std::size_t>(cells));
  run_in_place(name(), [&] {
    for (std::string& text : texts) text = trim(decoded(text, origin_.encoding));
  });
  return texts;
}

std::string listed_arrays(std::span<const ArrayInfo* const> arrays) {
  constexpr std::size_t kShown = 40;
  std::vector<std::string> entries;
  for (const ArrayInfo* array : arrays.first(std::min(arrays.size(), kShown))) {
    entries.push_back(array->quoted());
    if (!array->shape.empty())
      entries.back() += fmt::format(" ({})", fmt::join(array->shape, " x "));
  }
  if (arrays.size() > kShown) entries.push_back(fmt::format("and {} more", arrays.size() - kShown));
  return arrays.empty() ? "none" : fmt::format("{}", fmt::join(entries, ", "));
}

}  // namespace gpscan
