#include "delivery_actions.hpp"

#include <fmt/format.h>

#include "hookspool/core/text/enum_names.hpp"

namespace hookspool {

Failure no_such_delivery(DeliveryId id) {
  return fail(Code::not_found,
              fmt::format("There is no delivery \"{}\". Check the id.", id.text()));
}

Failure no_such_event(EventId id) {
  return fail(Code::not_found, fmt::format("There is no event \"{}\". Check the id.", id.text()));
}

Failure refusal_of(DeliveryAction action, DeliveryState state) {
  if (action == DeliveryAction::retry) {
    return fail(Code::conflict,
                "Its endpoint or tenant has been deleted, so it has nowhere to go. Replay the "
                "event to another endpoint.");
  }
  return fail(Code::conflict,
              fmt::format("Only a {}, and this one's state is {}.",
                          action == DeliveryAction::cancel ? "pending delivery can be cancelled"
                                                           : "failed delivery can be dismissed",
                          name_of(state)));
}

Failure refusal_of_erased() {
  return fail(Code::conflict,
              "Its event's data has been erased, so there is nothing to send. Submit the event "
              "again, with a new idempotency key.");
}

Failure already_announced() {
  return fail(Code::conflict, "A failure has been announced or retried meanwhile.");
}

}  // namespace hookspool
