#include "core/io/isolation.hpp"

#include <utility>

#include "core/io/refusal.hpp"
#include "gpscan/sandbox.hpp"

namespace gpscan {
namespace {

// Far more than any sound file takes, so that only a runaway library meets them.
constexpr double kSpareSeconds = 20;
constexpr double kSlowestBytesPerSecond = 2e6;
constexpr double kSpareMemory = 4e9;
constexpr double kMemoryPerByte = 4;

struct PipeClosed : std::exception {};

Sandbox& sandbox_of_process() {
  static Sandbox sandbox;
  return sandbox;
}

/// Why `work` refused the file; empty if it did not.
std::string refusal_of(const std::function<void()>& work) {
  try {
    work();
  } catch (const InputError& error) {
    return error.what();
  }
  return "";
}

void refuse_if(const std::string& file, const std::string& cause) {
  if (!cause.empty()) throw refusal("{} {}", file, cause);
}

}  // namespace

void set_sandbox(Sandbox sandbox) {
  sandbox_of_process() = std::move(sandbox);
}

void Pipe::pass_bytes(void* bytes, std::size_t size) {
  if (size == 0) return;
  if ((sending_ ? std::fwrite(bytes, 1, size, stream_) : std::fread(bytes, 1, size, stream_)) !=
      size)
    throw PipeClosed();
}

void Pipe::pass_one(Bytes& bytes) {
  constexpr std::size_t kBlock = std::size_t{1} << 16;
  std::string block(kBlock, '\0');
  for (std::uint64_t offset = 0; !block.empty(); offset += block.size()) {
    if (sending_) block.resize(bytes.read(offset, block));
    pass(block);
    if (!sending_) bytes.append(block);
  }
}

void run_in_place(const std::string& file, const std::function<void()>& work) {
  refuse_if(file, refusal_of(work));
}

void run_isolated(const std::string& file, double bytes, const std::function<void()>& work,
                  const std::function<void(Pipe&)>& exchange) {
  const Sandbox& sandbox = sandbox_of_process();
  if (!sandbox) return run_in_place(file, work);

  const auto produce = [&](std::FILE* stream) {
    std::string refusal;
    std::string failure;  // One that is not the file's fault, such as a full disk.
    try {
      refusal = refusal_of(work);
    } catch (const Error& error) {
      failure = error.what();
    }
    Pipe pipe(stream, true);
    pipe.pass(refusal, failure);
    if (refusal.empty() && failure.empty()) exchange(pipe);
  };
  const auto consume = [&](std::FILE* stream) {
    try {
      std::string refusal;
      std::string failure;
      Pipe pipe(stream, false);
      pipe.pass(refusal, failure);
      refuse_if(file, refusal);
      if (!failure.empty()) throw Error(failure);
      exchange(pipe);
    } catch (const PipeClosed&) {
      refuse_if(file,
                "is corrupt or too large: its library broke down, or ran out of time or memory, "
                "while reading it; get a new copy, or save a part");
    }
  };
  sandbox({kSpareSeconds + bytes / kSlowestBytesPerSecond, kSpareMemory + kMemoryPerByte * bytes,
           produce, consume});
}

}  // namespace gpscan
