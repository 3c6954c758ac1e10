#pragma once

#include <cstdio>
#include <functional>
#include <map>
#include <string>
#include <type_traits>
#include <vector>

#include "core/io/text/bytes.hpp"

namespace gpscan {

/// One end of a pipe. The same calls send values at one end and receive them at the other.
class Pipe {
 public:
  Pipe(std::FILE* stream, bool sending) : stream_(stream), sending_(sending) {}

  /// Passes numbers, texts, vectors, maps, Bytes, and any T that has `pass_members(Pipe&, T&)`.
  template <class... Values>
  void pass(Values&... values) {
    (pass_one(values), ...);
  }

 private:
  void pass_bytes(void* bytes, std::size_t size);

  template <class Value>
  void pass_one(Value& value) {
    if constexpr (std::is_arithmetic_v<Value> || std::is_enum_v<Value>) {
      pass_bytes(&value, sizeof(value));
    } else if constexpr (requires { value.resize(0); }) {
      std::size_t size = value.size();
      pass(size);
      value.resize(size);
      if constexpr (std::is_arithmetic_v<typename Value::value_type>) {
        pass_bytes(value.data(), size * sizeof(value[0]));
      } else {
        for (auto& item : value) pass(item);
      }
    } else {
      pass_members(*this, value);
    }
  }

  template <class Value>
  void pass_one(std::map<std::string, Value>& map) {
    std::vector<std::string> keys;
    keys.reserve(map.size());
    for (const auto& entry : map) keys.push_back(entry.first);
    pass(keys);
    for (const std::string& key : keys) pass(map[key]);
  }

  void pass_one(Bytes& bytes);

  std::FILE* stream_;
  bool sending_;
};

/// Runs `work`, which calls the library of a file's format. If the process has a sandbox, the work
/// is done there, with time and memory in proportion to `bytes`, and `exchange` runs on both sides
/// to bring its results back.
///
/// An InputError in `work` comes back with `file` before its message. A death in the sandbox is an
/// InputError too.
void run_isolated(const std::string& file, double bytes, const std::function<void()>& work,
                  const std::function<void(Pipe&)>& exchange);

/// The same for work that needs no sandbox.
void run_in_place(const std::string& file, const std::function<void()>& work);

}  // namespace gpscan
