#pragma once

#include <string>
#include <string_view>

#include "call.hpp"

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
Result<> get_caller(Call& call);
Result<> list_audit(Call& call);

// delivery_log.cpp
Result<> get_event(Call& call);
Result<> list_events(Call& call);
Result<> get_delivery(Call& call);
Result<> list_deliveries(Call& call);
Result<> list_exceptions(Call& call);
Result<> get_request(Call& call);

// exceptions.cpp
Result<> retry_delivery(Call& call);
Result<> cancel_delivery(Call& call);
Result<> dismiss_delivery(Call& call);
Result<> replay_endpoint(Call& call);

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

// profiles.cpp
Result<> list_profiles(Call& call);
Result<> test_endpoint(Call& call);

// tenants.cpp
Result<> put_tenant(Call& call);
Result<> list_tenants(Call& call);
Result<> get_tenant(Call& call);
Result<> delete_tenant(Call& call);

}  // namespace hookspool::routes
