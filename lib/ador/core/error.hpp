#pragma once

#include <stdexcept>

namespace ador {

/// A job that could not be done. The message is one line: the cause, then the remedy.
class Error : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// A setting or an input outside what the function accepts.
class InvalidArgument : public Error {
 public:
  using Error::Error;
};

/// Thrown when a `Progress` callback returns false.
class Cancelled : public Error {
 public:
  using Error::Error;
};

}  // namespace ador
