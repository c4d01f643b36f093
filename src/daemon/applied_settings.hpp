#pragma once

#include <cstddef>
#include <memory>

#include "hookspool/config/settings.hpp"
#include "hookspool/intake/rules.hpp"
#include "hookspool/net/client/http_client.hpp"
#include "hookspool/net/event_loop.hpp"

// What both a start and a reload make from the settings.
namespace hookspool {

[[nodiscard]] IntakeRules intake_rules_of(const Settings& settings);

/// The client that sends the deliveries.
[[nodiscard]] Result<std::unique_ptr<HttpClient>> make_delivery_client(
    EventLoop& loop, const Settings& settings, std::size_t threads,
    std::size_t max_idle_connections);

}  // namespace hookspool
