#pragma once

#include <string>

#include "hookspool/core/records/stored_answer.hpp"
#include "hookspool/core/time.hpp"
#include "hookspool/net/server/http_handler.hpp"

namespace hookspool {

/// The idempotency key of a request that this process is carrying out. It makes the records that
/// the request stores under the key.
class HeldKey {
 public:
  /// A node that has not renewed its hold for this long is taken to have died.
  static constexpr Duration hold = 10s;
  static constexpr Duration answer_lifetime = 24h;

  /// The `progress` of `blank` is what an interrupted copy of the same request has left.
  explicit HeldKey(StoredAnswer blank);

  [[nodiscard]] const StoredAnswer& blank() const { return blank_; }

  /// Whether the store may have a record which says that the request is under way.
  [[nodiscard]] bool is_under_way() const { return is_under_way_; }

  [[nodiscard]] StoredAnswer under_way(std::string tenant, std::string progress, Time now);
  [[nodiscard]] StoredAnswer answered(std::string tenant, const Response& response, Time now) const;

 private:
  StoredAnswer blank_;
  bool is_under_way_ = false;
};

/// The response that `HeldKey::answered` has put into `answer`.
[[nodiscard]] Response response_in(const StoredAnswer& answer);

}  // namespace hookspool
