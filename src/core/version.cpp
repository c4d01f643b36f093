#include "hookspool/core/version.hpp"

namespace hookspool {

std::string_view version() {
  return HOOKSPOOL_VERSION;
}

}  // namespace hookspool
