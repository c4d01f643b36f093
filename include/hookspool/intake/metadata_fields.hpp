#pragma once

#include "hookspool/core/json/writer.hpp"
#include "hookspool/core/records/metadata.hpp"
#include "hookspool/intake/fields.hpp"

// Metadata as JSON, which is how the API takes and shows it, and how the stores keep it.
namespace hookspool {

/// Reads the field `metadata` of a request. It is empty if the field has no value.
[[nodiscard]] Result<Metadata> read_metadata(const Fields& fields);

[[nodiscard]] JsonObject show_metadata(const Metadata& metadata);

/// The reverse of `show_metadata`. Unlike a request, what is stored may be of any size.
[[nodiscard]] Result<Metadata> load_metadata(const JsonValue& object);

}  // namespace hookspool
