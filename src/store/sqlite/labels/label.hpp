#pragma once

#include <compare>
#include <cstdint>
#include <string_view>

#include "sqlite/tick_range.hpp"
#include "sqlite/topics.hpp"

namespace hookspool::sqlite {

/// A hash of something that the log is searched by, such as a reference. An entry of the index says
/// that a row at some tick may have a label. It proves nothing: two labels can have the same hash,
/// and the row may have been changed or purged since. So whoever searches must check the row.
///
/// Labels are stored, so the way they are computed is part of the stored format.
struct Label {
  /// A label has 47 bits, which SQLite stores in 6 bytes. These two are among them.
  static constexpr int bits = 47;
  static constexpr std::int64_t is_common = 1;
  static constexpr std::int64_t is_of_deliveries = 2;

  /// An entry of a common label stands for a span of this many ticks, about a millisecond. Under
  /// load, many rows of a span have the label, and they share one entry.
  static constexpr std::int64_t span_ticks = 1024;

  std::int64_t number = 0;

  /// Spaces at the end of the key do not count.
  [[nodiscard]] static Label of_key(std::string_view tenant, std::string_view idempotency_key);
  [[nodiscard]] static Label of_reference(std::string_view reference);

  // These three are common.
  [[nodiscard]] static Label of_tenant(std::string_view tenant);
  [[nodiscard]] static Label of_type(std::string_view type);
  /// The label of a topic's deliveries that have succeeded. All other labels are those of events.
  [[nodiscard]] static Label of_success(TopicId topic);

  /// The ticks that have the same entry as `tick`. The entry is stored under the first of them.
  [[nodiscard]] TickRange span_of(std::int64_t tick) const {
    const auto rest = (number & is_common) != 0 ? span_ticks - 1 : 0;
    return {tick & ~rest, tick | rest};
  }

  auto operator<=>(const Label&) const = default;
};

struct LabelEntry {
  Label label;
  std::int64_t tick = 0;

  auto operator<=>(const LabelEntry&) const = default;
};

}  // namespace hookspool::sqlite
