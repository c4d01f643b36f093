#pragma once

#include <cstddef>
#include <string>
#include <string_view>

namespace hookspool {

/// What a reply's headers say of its body. Either may be empty, and either may be wrong.
struct BodyLabels {
  std::string_view content_type;
  /// Content-Encoding, and then Transfer-Encoding, as one list.
  std::string_view codings;
};

/// The start of a reply's body for a person to read: unpacked, in UTF-8, and cut after `max_bytes`.
/// A body that is no text gives a short description of itself. `bytes` may be cut off anywhere.
///
/// It never fails, and may leave some bytes that are not UTF-8. Secrets are masked afterwards, so
/// whatever is UTF-8 already stays as it is, even under the label of another charset.
[[nodiscard]] std::string readable_body(std::string bytes, const BodyLabels& labels,
                                        std::size_t max_bytes);

}  // namespace hookspool
