#pragma once

#include <functional>

#include "core/types.hpp"

namespace gpscan {

/// Runs `work` with at most `threads` threads for the loops inside it; 0 means available_cores().
/// BLAS is held to one thread meanwhile, so that sums keep their order. A limit on virtual memory
/// may leave fewer threads; throws InputError if it leaves none.
void with_threads(int threads, const std::function<void()>& work);

/// The threads that a loop started here may use.
int thread_count();

/// Calls body(begin, end) on consecutive ranges of `grain` indices that cover [0, size). The ranges
/// do not depend on the number of threads, so neither do results that are combined in their order.
/// A thread that waits inside `body` for a nested loop takes up no other range of this one.
void parallel_ranges(Index size, Index grain, const std::function<void(Index, Index)>& body);

/// Calls body(i) for each i in [0, size).
void parallel_each(Index size, const std::function<void(Index)>& body);

}  // namespace gpscan
