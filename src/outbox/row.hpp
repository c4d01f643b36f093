#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <string_view>

#include "hookspool/intake/submission.hpp"
#include "hookspool/store/batch.hpp"

namespace hookspool::outbox {

struct RowKey {
  std::int64_t id = 0;
  std::string uuid;
  /// A quick way to see that the row may have changed: its `xmin` in PostgreSQL, and its size
  /// through ODBC.
  std::string version;
  /// A hash of the row's other columns, as they were when the row was read.
  std::int64_t content = 0;
};

/// The columns that become a row's `labels`, in the order in which they are selected.
constexpr auto label_columns =
    std::to_array<std::string_view>({"type", "tenant", "idempotency_key", "reference",
                                     "ordering_key", "webhook_url", "occurred_at", "deliver_at"});

/// One row of the producer's table, in UTF-8. NULL is read as empty text.
struct Row {
  RowKey key;
  std::string data;
  std::string callback;
  std::string traceparent;
  /// The columns that are plain text, by the names of their fields.
  Query labels;
  /// If not, the label `occurred_at` holds the time of the INSERT.
  bool has_occurred_at = false;
};

struct Refusal {
  RowKey key;
  Error error;
};

/// Checks a row by the same rules as a POST with a submit key that has no tenant. The submission
/// always has an idempotency key, so handing a row over twice makes only one event.
[[nodiscard]] Result<Submission> read_row(const Row& row, const IntakeRules& rules);

/// The mark for a row that repeats a stored event, but asks for something that the event lacks.
/// Nobody reads the answer to a row, so deleting it would drop that wish in silence.
[[nodiscard]] Error ignored_in_repeat(const Receipt& receipt);

/// The mark for a row of `size` bytes, where `most` are allowed.
[[nodiscard]] Error too_large(std::size_t size, std::size_t most);

/// The mark for a row whose event was made from its earlier content.
[[nodiscard]] Error changed_after_read();

/// What is written into the column `error`. `in_ascii` is for a column whose encoding lacks one of
/// the characters.
[[nodiscard]] std::string mark_text(const Error& error, bool in_ascii);

}  // namespace hookspool::outbox
