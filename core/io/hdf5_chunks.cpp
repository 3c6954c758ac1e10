#include "core/io/hdf5_chunks.hpp"

#include <zlib.h>

#include <algorithm>
#include <cstddef>
#include <new>
#include <utility>

#include "core/parallel.hpp"

namespace gpscan {
namespace {

constexpr hsize_t kValuesPerChunk = 1 << 16;

/// Chunks that wait for HDF5 at one time: work for every core, in little memory.
constexpr Index kChunksAtOnce = 64;

/// Whole trailing dimensions, as far as they fit. So a chunk's values are adjacent in the array.
std::vector<hsize_t> chunk_shape(std::span<const hsize_t> shape) {
  std::vector<hsize_t> chunk(shape.size());
  hsize_t room = kValuesPerChunk;
  for (std::size_t d = shape.size(); d-- > 0;) {
    chunk[d] = std::min(shape[d], room);
    room /= chunk[d];
  }
  return chunk;
}

struct ArrayChunk {
  std::vector<hsize_t> corner;
  hsize_t first = 0;   ///< Of the array's values.
  hsize_t values = 1;  ///< Fewer than it has room for, at the edge of the array.
  hsize_t room = 1;
};

std::vector<ArrayChunk> chunks_of(std::span<const hsize_t> shape) {
  const std::vector<hsize_t> lengths = chunk_shape(shape);
  std::vector<ArrayChunk> chunks(1);
  for (std::size_t d = 0; d < shape.size(); ++d) {
    for (const ArrayChunk& outer : std::exchange(chunks, {})) {
      for (hsize_t start = 0; start < shape[d]; start += lengths[d]) {
        chunks.push_back({outer.corner, outer.first * shape[d] + start,
                          outer.values * std::min(lengths[d], shape[d] - start),
                          outer.room * lengths[d]});
        chunks.back().corner.push_back(start);
      }
    }
  }
  return chunks;
}

/// What HDF5's two filters make of a chunk. Shuffling gathers the values' first bytes, then their
/// second, and so on.
std::vector<Bytef> shuffled_and_deflated(const ArrayChunk& chunk, const Bytef* array,
                                         std::size_t value_bytes) {
  std::vector<Bytef> shuffled(chunk.room * value_bytes);
  for (std::size_t byte = 0; byte < value_bytes; ++byte) {
    const Bytef* from = array + chunk.first * value_bytes + byte;
    Bytef* to = &shuffled[byte * chunk.room];
    for (hsize_t i = 0; i < chunk.values; ++i) to[i] = from[i * value_bytes];
  }
  uLongf size = compressBound(shuffled.size());
  std::vector<Bytef> deflated(size);
  if (compress2(deflated.data(), &size, shuffled.data(), shuffled.size(), Z_BEST_SPEED) != Z_OK)
    throw std::bad_alloc();
  deflated.resize(size);
  return deflated;
}

}  // namespace

void use_deflated_chunks(hid_t creation, std::span<const hsize_t> shape) {
  H5Pset_chunk(creation, static_cast<int>(shape.size()), chunk_shape(shape).data());
  H5Pset_shuffle(creation);
  H5Pset_deflate(creation, Z_BEST_SPEED);
}

bool write_deflated_chunks(hid_t dataset, std::span<const hsize_t> shape, const void* values,
                           std::size_t value_bytes) {
  const std::vector<ArrayChunk> chunks = chunks_of(shape);
  for (Index first = 0; first < std::ssize(chunks); first += kChunksAtOnce) {
    std::vector<std::vector<Bytef>> stored(std::min(kChunksAtOnce, std::ssize(chunks) - first));
    parallel_each(std::ssize(stored), [&](Index i) {
      stored[i] =
          shuffled_and_deflated(chunks[first + i], static_cast<const Bytef*>(values), value_bytes);
    });
    for (Index i = 0; i < std::ssize(stored); ++i) {
      if (H5Dwrite_chunk(dataset, H5P_DEFAULT, 0, chunks[first + i].corner.data(), stored[i].size(),
                         stored[i].data()) < 0) {
        return false;
      }
    }
  }
  return true;
}

}  // namespace gpscan
