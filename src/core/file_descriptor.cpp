#include "hookspool/core/file_descriptor.hpp"

#include <cerrno>
#include <system_error>

#include <unistd.h>

namespace hookspool {

FileDescriptor::~FileDescriptor() {
  if (is_open()) close(number_);
}

std::string last_system_error() {
  return std::generic_category().message(errno);
}

}  // namespace hookspool
