#pragma once

#include <span>

#include "hookspool/api/route_table.hpp"

// The routes' functions, grouped by the file that defines them. They use Svix's words: an
// application is a tenant, and a message is an event.
namespace hookspool::svix {

[[nodiscard]] std::span<const Route> all_routes();

// applications.cpp
Result<> list_applications(Call& call);
Result<> create_application(Call& call);
Result<> get_application(Call& call);
Result<> put_application(Call& call);
Result<> patch_application(Call& call);
Result<> delete_application(Call& call);

// endpoints.cpp
Result<> list_endpoints(Call& call);
Result<> create_endpoint(Call& call);
Result<> get_endpoint(Call& call);
Result<> put_endpoint(Call& call);
Result<> patch_endpoint(Call& call);
Result<> delete_endpoint(Call& call);

// secrets.cpp
Result<> get_secret(Call& call);
Result<> rotate_secret(Call& call);
Result<> get_headers(Call& call);
Result<> put_headers(Call& call);
Result<> patch_headers(Call& call);

// submissions.cpp
Result<> create_message(Call& call);
Result<> send_example(Call& call);

// messages.cpp
Result<> list_messages(Call& call);
Result<> get_message(Call& call);
Result<> expunge_message(Call& call);

// deliveries.cpp
Result<> list_messages_of_endpoint(Call& call);
Result<> list_endpoints_of_message(Call& call);
Result<> get_stats(Call& call);
Result<> resend(Call& call);
Result<> recover(Call& call);

// attempts.cpp
Result<> list_attempts_of_endpoint(Call& call);
Result<> list_attempts_of_message(Call& call);
Result<> get_attempt(Call& call);
Result<> expunge_attempt(Call& call);

// event_types.cpp
Result<> list_event_types(Call& call);
Result<> create_event_type(Call& call);
Result<> get_event_type(Call& call);
Result<> put_event_type(Call& call);
Result<> patch_event_type(Call& call);
Result<> delete_event_type(Call& call);

// portal_access.cpp
Result<> create_portal_access(Call& call);
Result<> log_out(Call& call);

}  // namespace hookspool::svix
