#pragma once

#include <cstdint>
#include <mutex>
#include <utility>

namespace gpscan {

/// Owns an HDF5 identifier of any kind. A negative one, which is how HDF5 fails, is not owned.
class Hdf5Handle {
 public:
  explicit Hdf5Handle(std::int64_t id = -1) : id_(id) {}
  Hdf5Handle(Hdf5Handle&& other) noexcept : id_(std::exchange(other.id_, -1)) {}
  Hdf5Handle& operator=(Hdf5Handle&& other) noexcept {
    std::swap(id_, other.id_);
    return *this;
  }
  ~Hdf5Handle();

  [[nodiscard]] std::int64_t operator*() const { return id_; }
  explicit operator bool() const { return id_ >= 0; }

 private:
  std::int64_t id_;
};

/// Stops HDF5 from printing its errors on this thread. Call it before any other use of HDF5.
void silence_hdf5();

/// To be held through every use of HDF5 or netCDF, which are not safe in several threads.
std::unique_lock<std::recursive_mutex> lock_hdf5();

}  // namespace gpscan
