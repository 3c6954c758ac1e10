#include "core/parallel.hpp"

#include <fmt/format.h>
#include <oneapi/tbb/global_control.h>
#include <oneapi/tbb/info.h>
#include <oneapi/tbb/parallel_for.h>
#include <oneapi/tbb/task_arena.h>
#include <oneapi/tbb/task_group.h>

#include <algorithm>
#include <atomic>
#include <cmath>
#include <mutex>
#include <optional>
#include <thread>
#include <vector>

#include "core/linear_algebra.hpp"
#include "core/resources.hpp"
#include "core/stop.hpp"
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

/// Has so many threads multiply matrices, each until all have done so.
void enter_blas_together(int threads) {
  constexpr Index kSize = 256;  // Small products need no buffer.
  const Matrix factor = Matrix::Zero(kSize, kSize);
  std::vector<Matrix> products(threads, factor);
  std::atomic<int> entered = 0;
  const auto multiply = [&](const std::stop_token& stop, Matrix& product) {
    product.noalias() += factor * factor;
    for (++entered; entered < threads && !stop.stop_requested();)
      product.noalias() += factor * factor;
  };
  std::vector<std::jthread> others(threads - 1);
  for (int i = 1; i < threads; ++i) others[i - 1] = std::jthread(multiply, std::ref(products[i]));
  multiply({}, products[0]);
}

/// OpenBLAS maps a buffer for each thread that is inside it at one time, and keeps it. If the
/// addresses have run out by then, it tries again for ever. So under a limit the buffers are mapped
/// beforehand, for as many of the `wanted` threads as leave room for the work.
int threads_with_blas_buffers(int wanted) {
  constexpr double kBufferBytes = 129 << 20;
  constexpr double kStackAndHeapBytes = 72 << 20;
  static std::mutex mutex;
  static int ready = 0;

  const std::scoped_lock lock(mutex);
  const AddressSpace space = address_space();
  if (std::isinf(space.limit) || wanted <= ready) return wanted;
  if (ready == 0 && space.unmapped < kBufferBytes) {
    throw InputError(fmt::format(
        "the process is limited to {:.0f} MB of virtual memory, and needs over {:.0f} MB to start; "
        "raise the limit, as with ulimit -v",
        space.limit / 1e6, (space.limit - space.unmapped + kBufferBytes) / 1e6));
  }
  // Beyond the first thread, half of the addresses are kept for the work.
  const double more = (space.unmapped - space.limit / 2) / (kBufferBytes + kStackAndHeapBytes);
  const auto threads = static_cast<int>(std::clamp<double>(ready + more, 1, wanted));
  if (threads <= ready) return ready;
  enter_blas_together(threads);
  ready = threads;
  return ready;
}

}  // namespace

void with_threads(int threads, const std::function<void()>& work) {
  const SerialBlas serial;
  threads = threads_with_blas_buffers(threads > 0 ? threads : available_cores());
  std::optional<tbb::global_control> beyond_cores;
  if (threads > tbb::info::default_concurrency()) {
    beyond_cores.emplace(tbb::global_control::max_allowed_parallelism, threads);
  }
  tbb::task_arena(threads).execute(work);
}

int thread_count() {
  return tbb::this_task_arena::max_concurrency();
}

void parallel_ranges(Index size, Index grain, const std::function<void(Index, Index)>& body) {
  if (size <= 0) return;
  StopScope::check();
  if (size <= grain) return body(0, size);
  const std::atomic<bool>* const stop = StopScope::flag();
  tbb::this_task_arena::isolate([&] {
    tbb::parallel_for(Index{0}, (size + grain - 1) / grain, [&](Index range) {
      const StopScope inherited(stop);
      StopScope::check();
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
