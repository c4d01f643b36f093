#pragma once

#include <memory>
#include <vector>

#include "hookspool/core/json/writer.hpp"
#include "hookspool/core/records/reply_rule.hpp"
#include "hookspool/core/records/request_source.hpp"

// An endpoint's `request` and `replies`, from JSON and back. What is shown can be read again, and
// that is also how they are stored.
namespace hookspool {

/// Null for an object that overrides nothing. The templates are left to the profile to compile.
[[nodiscard]] Result<std::shared_ptr<const RequestSource>> read_request(const JsonValue& object);
[[nodiscard]] Json show_request(const RequestSource& request);

/// An error names its field, starting with `replies`.
[[nodiscard]] Result<std::vector<ReplyRule>> read_replies(const JsonValue& list);
[[nodiscard]] Json show_replies(const std::vector<ReplyRule>& rules);

}  // namespace hookspool
