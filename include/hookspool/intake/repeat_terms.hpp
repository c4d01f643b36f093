#pragma once

#include <string>
#include <string_view>

namespace hookspool {

/// What the store must know of a submission, beside its event, to tell whether it is a repeat and
/// to say how it differs from the first one. None of this is stored.
struct RepeatTerms {
  /// The idempotency key as earlier releases read it, with its padding, for example. Empty if they
  /// read it the same. If an event is stored under exactly this key, the submission repeats that
  /// event.
  std::string former_key;
  /// What the submission calls these fields, for warnings. A name is empty if the submission does
  /// not give the field. The event may still have a default there, which is not compared.
  std::string_view reference_field;
  std::string_view occurred_at_field;
  std::string_view callback_field;
  /// Whether a conflict may say where the data differs. With many tries, that lets a producer guess
  /// the stored data value by value.
  bool may_locate_difference = true;
  /// False where a repeat can only be the same outbox row, read again. Its subscription may rightly
  /// have been replaced or have ended since. Also false if the submission asks for none itself.
  bool compares_subscription = true;
  /// False if the callback names no profile. The default may have been changed since.
  bool compares_profile = true;
};

}  // namespace hookspool
