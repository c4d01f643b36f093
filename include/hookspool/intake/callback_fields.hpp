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

/// A callback as a submission asks for it. It has not been checked against its profile yet.
struct CallbackRequest {
  Destination destination;
  /// Patterns of event types. If there are any, the callback is also a temporary subscription: it
  /// gets later events of those types that have the same tenant and reference.
  std::vector<std::string> events;
  Duration expires_in = 24h;
  /// The field that held the callback, for messages: `callback`,
  /// `delivery.callback` or `webhook_url`.
  std::string_view field;
  /// The callback names no profile. `destination` has that of the settings, which its tenant's
  /// default overrules.
  bool takes_default_profile = false;
  /// The callback says nothing of `events`, so its profile may subscribe it.
  bool takes_default_events = false;

  /// Takes an error in one of the callback's fields, and adds where in the
  /// submission that field is.
  [[nodiscard]] Failure locate(Error error) const;
};

/// Returns null if the submission has no callback.
[[nodiscard]] Result<std::shared_ptr<const CallbackRequest>> read_callback(
    const Fields& submission, const IntakeRules& rules);

}  // namespace hookspool
