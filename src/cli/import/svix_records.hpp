#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "hookspool/core/json/writer.hpp"

// Turns the records of a Svix server into bodies for hookspool's own API. Nothing here calls either
// of the two. `stored` is what the daemon shows of the same record, if it has it already.
namespace hookspool {

struct ImportedRecord {
  JsonObject body;
  /// A sentence for each thing that could not be carried over, and that changes no request.
  std::vector<std::string> notes;
};

struct ImportedEndpoint : ImportedRecord {
  /// Empty if Svix has shown none that hookspool can sign with. It is in `body` only if the
  /// endpoint is new, because a stored secret must be rotated and not replaced.
  std::string secret;
  /// A sentence for each way in which the receiver would get other requests than from Svix.
  /// If there is any, `body` does not leave the endpoint active.
  std::vector<std::string> differences;
};

/// Svix's answers about one endpoint. Those that it has refused or does not serve are missing.
struct SvixEndpoint {
  JsonValue application;
  JsonValue endpoint;
  std::optional<JsonValue> secret;
  std::optional<JsonValue> headers;
  std::optional<JsonValue> transformation;
  std::optional<JsonValue> stats;
  /// Whether the server has transformations, and has refused to show this one.
  bool hides_transformation = false;
};

[[nodiscard]] ImportedRecord translate_event_type(const JsonValue& type,
                                                  const std::optional<JsonValue>& stored);
[[nodiscard]] ImportedRecord translate_application(const JsonValue& application);
[[nodiscard]] ImportedEndpoint translate_endpoint(const SvixEndpoint& theirs,
                                                  const std::optional<JsonValue>& stored);

}  // namespace hookspool
