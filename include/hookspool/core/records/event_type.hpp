#pragma once

#include <string>

#include "hookspool/core/records/metadata.hpp"
#include "hookspool/core/time.hpp"

namespace hookspool {

/// An entry of the catalogue, which tells customers what they can subscribe to. The catalogue has
/// no say in which events are accepted.
struct EventType {
  std::string name;
  std::string description;
  /// A JSON Schema of the data, and a sample of the data. Each is JSON in the bytes that came, or
  /// empty if there is none.
  std::string schema;
  std::string example;
  /// Whether the type is no longer offered to customers.
  bool is_archived = false;
  Time created_at;
  Time updated_at;
  Metadata metadata;
};

}  // namespace hookspool
