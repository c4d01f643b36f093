#pragma once

#include <string>
#include <string_view>

#include "hookspool/core/json/value.hpp"
#include "hookspool/core/limits.hpp"
#include "hookspool/intake/fields.hpp"

// What intake asks of an event with a `content_type`. Whatever passes here, `document_of` gives
// back in the producer's own bytes.
namespace hookspool {

/// Parses a content type that came in a query, where the + of `application/soap+xml` has been read
/// as a space unless the producer escaped it.
[[nodiscard]] Result<std::string> parse_queried_content_type(std::string_view text);

/// Whether the content type says only what holds for any event's data: that it is JSON in UTF-8.
[[nodiscard]] bool is_plain_json(std::string_view content_type);

/// The `content_type` that stands beside `data` in an envelope, or empty text if the event is no
/// document. Checks that `data` goes with it.
[[nodiscard]] Result<std::string> read_content_type(const Fields& fields, const JsonValue& data,
                                                    const Limits& limits);

/// The `data` for a document that came as a request's whole body.
[[nodiscard]] Result<std::string> document_as_data(std::string_view bytes,
                                                   std::string_view content_type,
                                                   const Limits& limits);

}  // namespace hookspool
