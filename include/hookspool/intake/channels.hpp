#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "hookspool/core/records/endpoint.hpp"
#include "hookspool/core/records/event.hpp"
#include "hookspool/intake/fields.hpp"

// A channel is a label by which a producer divides a tenant's events, such as a shop or a project.
namespace hookspool {

inline constexpr std::size_t max_channels_of_event = 5;
inline constexpr std::size_t max_channels_of_endpoint = 10;

/// Reads the field `channels`, and drops repeats. It is an array, or one text with commas between
/// the channels, as a query has it. So no channel can have a comma in its name.
[[nodiscard]] Result<std::vector<std::string>> read_channels(const Fields& fields,
                                                             std::size_t max_count);

/// Whether the endpoint's channels let the event through. An endpoint without any takes all events.
[[nodiscard]] bool passes_channels(const Endpoint& endpoint, const Event& event);

}  // namespace hookspool
