#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "hookspool/store/batch.hpp"
#include "stored_rows.hpp"

// Compares a submission with the first one that had its idempotency key, in the same way for every
// store. Nothing here runs for an event whose key is new, and no message shows a stored value.
namespace hookspool {

/// What is stored of the first submission with a key, as far as one repeat needs it.
struct FirstUse {
  /// It has no id and no tenant. Its data is cut to `bytes_to_compare`, or is left out.
  Event event;
  /// The event's callback that has the URL of the repeat's callback. Null if there is none.
  std::shared_ptr<const Callback> callback;

  /// The stored subscription that has the subject and the URL of the repeat's subscription.
  struct Subscription {
    std::vector<std::string> events;
    Time expires_at;
    std::int64_t callback_tick = 0;
  };
  std::optional<Subscription> subscription;
};

/// Reads the event's `type, data, reference, ordering_key, occurred_at, deliver_at, created_at,
/// erased_at, content_type, audience`, the subscription's `events, expires_at, callback`, whether
/// there is a callback, and its columns.
template <class Rows>
FirstUse read_first_use(Rows& rows, const MasterKey& key) {
  FirstUse first;
  Event& event = first.event;
  rows.into(event.type, event.data, event.reference, event.ordering_key, event.occurred_at,
            event.deliver_at, event.created_at, event.erased_at, event.content_type);
  load_audience(rows.template next<std::string>(), event);
  auto events = texts_from(rows.template next<std::string>());
  const auto expires_at = rows.template next<std::optional<Time>>();
  const auto callback_tick = rows.template next<std::int64_t>();
  if (expires_at) {
    first.subscription = FirstUse::Subscription{
        .events = std::move(events), .expires_at = *expires_at, .callback_tick = callback_tick};
  }
  if (rows.template next<bool>()) first.callback = read_callback(rows, key);
  return first;
}

/// Whether `repeat` has the type, the content type, the audience and the data of `first`. Erased
/// data is not compared. PostgreSQL's `find_repeated_keys` has the same rule.
[[nodiscard]] bool has_same_content(const Event& repeat, const Event& first);

/// The URL of the callback that the submission itself names. Empty if it names none.
[[nodiscard]] std::string own_callback_url(const NewEvent& repeat);

/// The URL under which the submission's subscription would be stored. Empty if it asks for none.
[[nodiscard]] std::string subscribed_url(const NewEvent& repeat);

/// The subject of that subscription, as it would be stored.
[[nodiscard]] std::string subscribed_subject(const NewEvent& repeat);

/// Whether `repeat` gives anything beside its content. If not, nothing of it can have been
/// ignored, and the store need not read the first use.
[[nodiscard]] bool has_more_to_compare(const NewEvent& repeat);

/// A sentence for each thing that `repeat` asks for and that the first use does not have.
[[nodiscard]] std::vector<std::string> ignored_in(const NewEvent& repeat, const FirstUse& first);

/// How much of the first event's data `idempotency_conflict` needs. It goes by the repeat, so that
/// a small request cannot make the store send megabytes.
[[nodiscard]] inline std::size_t bytes_to_compare(const NewEvent& repeat) {
  return repeat.event->data.size() + 1;
}

/// The error for the event at `index` of `parcel`, whose idempotency key is that of `first`, which
/// has another content. `first` is null if that event has been purged meanwhile.
[[nodiscard]] Failure idempotency_conflict(const Parcel& parcel, std::size_t index,
                                           const Event* first);

}  // namespace hookspool
