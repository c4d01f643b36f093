#pragma once

#include <algorithm>
#include <compare>
#include <cstdint>
#include <optional>
#include <random>
#include <string>
#include <string_view>

#include "hookspool/core/time.hpp"

namespace hookspool {

/// The two halves of every id.
struct IdBits {
  /// Microseconds since 1970, moved forward where needed so that an installation never repeats one.
  /// It orders ids, and lets a store key its rows by one ascending integer.
  std::int64_t tick = 0;
  /// 60 random bits, which make the id unique across installations.
  std::int64_t salt = 0;

  auto operator<=>(const IdBits&) const = default;
};

[[nodiscard]] std::string format_id(std::string_view prefix, IdBits bits);
[[nodiscard]] std::optional<IdBits> parse_id(std::string_view prefix, std::string_view text);

/// The same id as a UUID, for receivers that want one. It has the form of version 4, which all
/// of them accept.
[[nodiscard]] std::string format_uuid(IdBits bits);

/// An id of one kind of record. Ids sort as their text does, oldest first.
template <class Kind>
struct Id : IdBits {
  static constexpr std::string_view prefix = Kind::prefix;

  [[nodiscard]] std::string text() const { return format_id(prefix, *this); }

  [[nodiscard]] static std::optional<Id> parse(std::string_view text) {
    const auto bits = parse_id(prefix, text);
    return bits ? std::optional(Id{*bits}) : std::nullopt;
  }
};

struct EventKind {
  static constexpr std::string_view prefix = "evt_";
};
struct DeliveryKind {
  static constexpr std::string_view prefix = "del_";
};
struct EndpointKind {
  static constexpr std::string_view prefix = "ep_";
};

struct CallbackKind {
  static constexpr std::string_view prefix = "cb_";
};

struct KeyKind {
  static constexpr std::string_view prefix = "key_";
};

using EventId = Id<EventKind>;
using DeliveryId = Id<DeliveryKind>;
using EndpointId = Id<EndpointKind>;
using CallbackId = Id<CallbackKind>;
using KeyId = Id<KeyKind>;

/// Makes ids that ascend, whatever the clock does. A tick is never earlier than the `now` given.
class IdSource {
 public:
  /// `last_tick` is the highest tick in the store. Every new id gets a higher one.
  IdSource(std::int64_t last_tick, std::uint64_t seed);

  [[nodiscard]] IdBits next(Time now);

  /// From now on, every new id gets a higher tick than `tick`.
  void skip_past(std::int64_t tick) { last_tick_ = std::max(last_tick_, tick); }

 private:
  std::int64_t last_tick_;
  std::mt19937_64 random_;
};

}  // namespace hookspool
