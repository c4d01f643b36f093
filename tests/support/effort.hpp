#pragma once

#include <cstdlib>
#include <string>

namespace hookspool {

/// The number in an environment variable that makes a test run longer, or else `usual`.
inline int effort(const char* variable, int usual) {
  const char* value = std::getenv(variable);  // NOLINT(concurrency-mt-unsafe): nothing sets one
  return value != nullptr ? std::stoi(value) : usual;
}

}  // namespace hookspool
