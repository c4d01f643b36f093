#pragma once

#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "hookspool/core/records/destination.hpp"
#include "hookspool/core/time.hpp"
#include "hookspool/intake/fields.hpp"
#include "hookspool/intake/rules.hpp"

namespace hookspool {

/// A callback as a submission asks for it. Its profile has not been asked yet.
struct CallbackRequest {
  Destination destination;
  /// With any, it is a temporary subscription too.
  std::vector<std::string> events;
  Duration expires_in = 24h;
  /// `callback`, `delivery.callback` or `webhook_url`, for messages.
  std::string_view field;

  /// Says where in the submission an error in one of the callback's fields was.
  [[nodiscard]] Failure locate(Error error) const;
};

/// Null if the submission has none.
[[nodiscard]] Result<std::shared_ptr<const CallbackRequest>> read_callback(
    const Fields& submission, const IntakeRules& rules);

}  // namespace hookspool
