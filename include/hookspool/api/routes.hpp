#pragma once

#include <string>
#include <string_view>

#include "hookspool/api/call.hpp"

// The routes' functions, grouped by the file that defines them. route_table.cpp gives them their
// methods and paths.
namespace hookspool::routes {

// health.cpp
Result<> health(Call& call);
Result<> readiness(Call& call);

// intake.cpp
Result<> submit_event(Call& call);
Result<> submit_raw_event(Call& call);
Result<> submit_batch(Call& call);

struct RawQuery {
  /// The parameter `key`, which is a credential.
  std::string key;
  Query fields;
};

[[nodiscard]] RawQuery split_raw_query(std::string_view query);

// keys.cpp
Result<> create_key(Call& call);
Result<> list_keys(Call& call);
Result<> delete_key(Call& call);
Result<> revoke_portal_link(Call& call);
Result<> get_caller(Call& call);
Result<> list_audit(Call& call);

// delivery_log.cpp
Result<> get_event(Call& call);
Result<> list_events(Call& call);
Result<> get_delivery(Call& call);
Result<> list_deliveries(Call& call);
Result<> list_exceptions(Call& call);
Result<> get_request(Call& call);

// attempts.cpp
Result<> list_attempts(Call& call);
Result<> get_attempt(Call& call);
Result<> erase_reply(Call& call);

// resends.cpp
Result<> resend_event(Call& call);

// unlisted_types.cpp
Result<> list_unlisted_types(Call& call);

// exceptions.cpp
Result<> retry_delivery(Call& call);
Result<> cancel_delivery(Call& call);
Result<> dismiss_delivery(Call& call);
Result<> replay_endpoint(Call& call);

// exception_groups.cpp
Result<> list_exception_groups(Call& call);
Result<> retry_exception_group(Call& call);
Result<> dismiss_exception_group(Call& call);
/// `list_exceptions` hands over to the second of these if the query names a group.
[[nodiscard]] bool asks_for_group(const Call& call);
Result<> list_exceptions_of_group(Call& call);

// statistics.cpp
Result<> get_endpoint_activity(Call& call);
Result<> get_tenant_activity(Call& call);
Result<> list_statistics(Call& call);

// erasures.cpp
Result<> erase_event(Call& call);
Result<> erase_events_of_tenant(Call& call);

// status.cpp
Result<> get_queue(Call& call);
Result<> list_nodes(Call& call);
Result<> get_activity(Call& call);
Result<> list_outboxes(Call& call);
Result<> get_metrics(Call& call);

// backups.cpp
Result<> take_backup(Call& call);
Result<> read_backup(Call& call);
Result<> drop_backup(Call& call);

// files.cpp
Result<> get_console(Call& call);
Result<> get_openapi(Call& call);
Result<> get_portal_look(Call& call);
Result<> get_portal_logo(Call& call);

// portal_links.cpp
Result<> create_portal_link(Call& call);
Result<> list_portal_links(Call& call);
Result<> revoke_portal_links(Call& call);

// event_types.cpp
Result<> put_event_type(Call& call);
Result<> list_event_types(Call& call);
Result<> get_event_type(Call& call);
Result<> delete_event_type(Call& call);

// endpoint_health.cpp
Result<> get_endpoint_health(Call& call);

// endpoints.cpp
Result<> create_endpoint(Call& call);
Result<> list_endpoints(Call& call);
Result<> get_endpoint(Call& call);
Result<> change_endpoint(Call& call);
Result<> delete_endpoint(Call& call);
Result<> pause_endpoint(Call& call);
Result<> resume_endpoint(Call& call);

// endpoint_checks.cpp
Result<> walk_to_receiver(Call& call);

// flushes.cpp
Result<> flush_endpoint(Call& call);
Result<> flush_callbacks(Call& call);

// endpoint_lists.cpp
Result<> replace_endpoints(Call& call);
Result<> get_endpoint_list(Call& call);

// subscriptions.cpp
Result<> list_subscriptions(Call& call);
Result<> end_subscription(Call& call);

// rotation.cpp
Result<> rotate_endpoint_secret(Call& call);
Result<> rotate_tenant_secret(Call& call);

// previews.cpp
Result<> preview_endpoint(Call& call);
Result<> preview_draft(Call& call);

// profiles.cpp
Result<> list_profiles(Call& call);
Result<> test_endpoint(Call& call);

// tenants.cpp
Result<> put_tenant(Call& call);
Result<> list_tenants(Call& call);
Result<> get_tenant(Call& call);
Result<> delete_tenant(Call& call);

}  // namespace hookspool::routes
