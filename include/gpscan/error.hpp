#pragma once

#include <stdexcept>

namespace gpscan {

/// The base of every exception that gpscan throws.
class Error : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// The data or the options cannot be used. The message names the place, the cause and the remedy.
class InputError : public Error {
 public:
  using Error::Error;
};

/// A computation failed in a way that leaves no result to trust.
class NumericalError : public Error {
 public:
  using Error::Error;
};

/// The progress callback asked to stop.
class Cancelled : public Error {
 public:
  Cancelled() : Error("cancelled") {}
};

}  // namespace gpscan
