#pragma once

#include <string>

#include "hookspool/core/json/value.hpp"

namespace hookspool {

/// The template that a JSON object or array stands for, whose strings have placeholders. That is
/// its own text, but a placeholder loses the escapes that the JSON has given it: many libraries
/// write `${data/größe}` as `${data\/gr\u00f6\u00dfe}`.
[[nodiscard]] std::string template_of_json(const JsonValue& json);

}  // namespace hookspool
