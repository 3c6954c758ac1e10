#include "core/io/arrays/unfolding.hpp"

#include <algorithm>
#include <cmath>
#include <set>

#include "core/io/limits.hpp"
#include "core/io/text/strings.hpp"

namespace gpscan {
namespace {

/// The dimension of an array with this name, whatever their groups; else -1.
int dimension_named(const ArrayInfo& array, std::string_view name) {
  for (int d = 0; d < std::ssize(array.dimensions) && !name.empty(); ++d) {
    if (without_groups(array.dimensions[d]) == without_groups(name)) return d;
  }
  return -1;
}

/// For each sample along a dimension of the frame, its cell among some other dimensions.
struct Fold {
  int along = -1;
  std::vector<std::string> names;
  std::vector<std::size_t> lengths;
  std::vector<double> cells;  ///< In C order; NaN for a sample that is not in use.
};

/// A contiguous ragged array has the samples of each station in turn.
Fold fold_of_counts(const ArrayFile& file, const ArrayInfo& counts, const ArrayInfo& frame) {
  Fold fold = {dimension_named(frame, counts.text_of("sample_dimension")),
               counts.dimensions,
               counts.shape,
               {}};
  if (fold.along < 0) return fold;
  const std::size_t samples = frame.shape[fold.along];
  check_cells(static_cast<double>(samples), sizeof(double), file.name(), "save a part of the file");
  double station = 0;
  for (double count : file.numbers(counts, whole_of(counts))) {
    if (std::isnan(count)) count = 0;
    if (count < 0 || count > static_cast<double>(samples - fold.cells.size()))
      file.fail(counts, "does not count the {} samples of its ragged array", samples);
    fold.cells.insert(fold.cells.end(), static_cast<std::size_t>(count), station++);
  }
  fold.cells.resize(samples, NAN);
  return fold;
}

/// An indexed ragged array, or a gathered one, lists the cell of each sample.
Fold fold_of_indices(const ArrayFile& file, const ArrayInfo& list, const ArrayInfo& frame) {
  Fold fold = {dimension_named(frame, list.dimensions[0]), {}, {}, {}};
  if (fold.along < 0) return fold;
  const std::string names = list.text_of("instance_dimension") + " " + list.text_of("compress");
  for (const std::string_view name : split(names, ' ')) {
    if (name.empty()) continue;
    const auto other = std::ranges::find_if(
        file.arrays(), [&](const ArrayInfo& array) { return dimension_named(array, name) >= 0; });
    if (other == file.arrays().end()) {
      file.fail(list, "places ragged or gathered values along {}, which no array has",
                in_quotes(name));
    }
    fold.names.emplace_back(name);
    fold.lengths.push_back(other->shape[dimension_named(*other, name)]);
  }
  fold.cells = file.numbers(list, whole_of(list));
  for (const double cell : fold.cells) {
    if (cell < 0 || cell >= std::min(cells_in(fold.lengths), 0x1p53)) {
      file.fail(list, "holds {}, outside the {} places of its ragged or gathered array", cell,
                cells_in(fold.lengths));
    }
  }
  return fold;
}

/// Where each sample is in an array; none unless all its dimensions are folded ones.
std::vector<std::int64_t> offsets_in(const ArrayInfo& array, const Fold& fold) {
  std::vector<std::size_t> strides(fold.names.size());
  std::size_t stride = 1;
  for (std::size_t d = array.shape.size(); d-- > 0; stride *= array.shape[d]) {
    const auto own =
        std::ranges::find(fold.names, without_groups(array.dimensions[d]), without_groups);
    if (own == fold.names.end() || fold.lengths[own - fold.names.begin()] != array.shape[d])
      return {};
    strides[own - fold.names.begin()] += stride;
  }
  std::vector<std::int64_t> offsets(array.shape.empty() ? 0 : fold.cells.size(), -1);
  for (std::size_t sample = 0; sample < offsets.size(); ++sample) {
    if (std::isnan(fold.cells[sample])) continue;
    auto cell = static_cast<std::size_t>(fold.cells[sample]);
    std::size_t offset = 0;
    for (std::size_t d = strides.size(); d-- > 0; cell /= fold.lengths[d])
      offset += cell % fold.lengths[d] * strides[d];
    offsets[sample] = static_cast<std::int64_t>(offset);
  }
  return offsets;
}

}  // namespace

bool is_index_array(const ArrayInfo& array) {
  return array.shape.size() == 1 &&
         !(array.text_of("sample_dimension") + array.text_of("instance_dimension") +
           array.text_of("compress"))
              .empty();
}

void unfold_onto(const ArrayInfo& frame, ArrayFile& file) {
  std::set<const ArrayInfo*> used;
  // Profiles at stations take two rounds: the samples' profiles, then the profiles' stations.
  for (int round = 0; round < 2; ++round) {
    for (const ArrayInfo& index : file.arrays()) {
      if (!is_index_array(index) || &index == &frame || used.contains(&index)) continue;
      const auto fold = std::make_shared<const Fold>(index.text_of("sample_dimension").empty()
                                                         ? fold_of_indices(file, index, frame)
                                                         : fold_of_counts(file, index, frame));
      if (fold->along < 0) continue;
      used.insert(&index);
      const Fold no_samples = {fold->along, fold->names, fold->lengths, {NAN}};
      for (const ArrayInfo& array : file.arrays()) {
        if (&array == &frame || file.folding(array) != nullptr ||
            offsets_in(array, no_samples).empty())
          continue;
        file.unfold({array, index.attributes.contains("compress"),
                     [fold](const ArrayInfo& stored) { return offsets_in(stored, *fold); }},
                    frame.dimensions[fold->along], frame.shape[fold->along]);
      }
    }
  }
}

}  // namespace gpscan
