#include "hookspool/store/batch.hpp"

namespace hookspool {

Failure idempotency_conflict(std::size_t index) {
  return Failure(Error{
      .code = Code::idempotency_conflict,
      .detail =
          "The idempotency key was used before, with another type or data. Give each event its"
          " own key, and repeat a request byte for byte.",
      .field = "idempotency_key",
      .index = index});
}

}  // namespace hookspool
