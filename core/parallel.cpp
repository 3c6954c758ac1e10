#include "core/parallel.hpp"

#include <oneapi/tbb/global_control.h>
#include <oneapi/tbb/info.h>
#include <oneapi/tbb/parallel_for.h>
#include <oneapi/tbb/task_arena.h>
#include <oneapi/tbb/task_group.h>

#include <algorithm>
#include <mutex>
#include <optional>

#include "gpscan/error.hpp"

extern "C" {
void openblas_set_num_threads(int threads);
int openblas_get_num_threads();
}

namespace gpscan {
namespace {

/// OpenBLAS has one setting for the whole process: the last job to end restores the caller's.
class SerialBlas {
 public:
  SerialBlas() {
    const std::scoped_lock lock(mutex);
    if (users++ > 0) return;
    previous = openblas_get_num_threads();
    openblas_set_num_threads(1);
  }
  ~SerialBlas() {
    const std::scoped_lock lock(mutex);
    if (--users == 0) openblas_set_num_threads(previous);
  }
  SerialBlas(const SerialBlas&) = delete;
  SerialBlas& operator=(const SerialBlas&) = delete;

 private:
  static inline std::mutex mutex;
  static inline int users = 0;
  static inline int previous = 1;
};

}  // namespace

void with_threads(int threads, const std::function<void()>& work) {
  const SerialBlas serial;
  const int cores = tbb::info::default_concurrency();
  std::optional<tbb::global_control> beyond_cores;
  if (threads > cores) beyond_cores.emplace(tbb::global_control::max_allowed_parallelism, threads);
  tbb::task_arena(threads > 0 ? threads : cores).execute(work);
}

int thread_count() {
  return tbb::this_task_arena::max_concurrency();
}

void parallel_ranges(Index size, Index grain, const std::function<void(Index, Index)>& body) {
  if (size <= 0) return;
  if (size <= grain) return body(0, size);
  tbb::this_task_arena::isolate([&] {
    tbb::parallel_for(Index{0}, (size + grain - 1) / grain, [&](Index range) {
      body(range * grain, std::min(size, (range + 1) * grain));
    });
  });
  // An exception in a sibling task makes TBB skip the rest of a nested loop and return as usual.
  if (tbb::is_current_task_group_canceling()) throw Cancelled();
}

void parallel_each(Index size, const std::function<void(Index)>& body) {
  parallel_ranges(size, 1, [&](Index i, Index /*end*/) { body(i); });
}

}  // namespace gpscan
