#include "answers.hpp"

#include <algorithm>

#include "hookspool/intake/endpoint_fields.hpp"
#include "hookspool/intake/metadata_fields.hpp"
#include "hookspool/intake/quota_fields.hpp"
#include "support/records.hpp"

namespace hookspool::comparison {
namespace {

/// For a list whose order no store promises.
Json in_any_order(const auto& items, auto spell_item) {
  std::vector<std::string> spelled;
  spelled.reserve(items.size());
  for (const auto& item : items) spelled.push_back(Json(spell_item(item)).source());
  std::ranges::sort(spelled);
  return Json::array(spelled, JsonValue::of_checked);
}

Json spell_callback(const Callback* callback) {
  if (callback == nullptr) return {};
  return JsonObject{{"id", callback->id}, {"to", spelled_out(callback->destination)}};
}

Json spell_endpoint(const Endpoint& endpoint) {
  return JsonObject{{"id", endpoint.id},
                    {"tenant", endpoint.tenant},
                    {"to", spelled_out(endpoint.destination)},
                    {"options", options_document(endpoint)},
                    {"secret_origin", endpoint.secret_origin},
                    {"state", endpoint.state},
                    {"updated_at", endpoint.updated_at}};
}

Json spell_tenant(const Tenant& tenant) {
  return JsonObject{{"id", tenant.id},
                    {"name", tenant.name},
                    {"alias", tenant.alias},
                    {"metadata", show_metadata(tenant.metadata)},
                    {"updated_at", tenant.updated_at},
                    {"secret", tenant.secret.reveal()},
                    {"first_tick", tenant.first_tick},
                    {"default_profile", tenant.default_profile},
                    {"quota", show_quota(tenant.quota)}};
}

Json spell_key(const ApiKey& key) {
  return JsonObject{{"id", key.id},
                    {"role", key.role},
                    {"tenant", key.tenant},
                    {"digest", key.digest},
                    {"is_portal_link", key.is_portal_link},
                    {"expires_at", key.expires_at},
                    {"callbacks", key.callbacks}};
}

Json spell_event_type(const EventType& type) {
  return JsonObject{{"name", type.name},
                    {"description", type.description},
                    {"schema", type.schema},
                    {"example", type.example},
                    {"is_archived", type.is_archived},
                    {"metadata", show_metadata(type.metadata)},
                    {"created_at", type.created_at},
                    {"updated_at", type.updated_at}};
}

Json spell_backlog(const LaneBacklog& backlog) {
  return JsonObject{{"lane", backlog.lane},
                    {"is_retries", backlog.queue == Queue::retries},
                    {"first_due", backlog.first_due}};
}

Json spell_subscription(const TemporarySubscription& subscription) {
  return JsonObject{{"tenant", subscription.tenant},
                    {"member", subscription.member},
                    {"reference", subscription.reference},
                    {"events", subscription.events},
                    {"only_key", subscription.only_key},
                    {"expires_at", subscription.expires_at},
                    {"callback", spell_callback(subscription.callback.get())}};
}

}  // namespace

Json spell(const Event& event) {
  return JsonObject{{"id", event.id},
                    {"tenant", event.tenant},
                    {"type", event.type},
                    {"reference", event.reference},
                    {"idempotency_key", event.idempotency_key},
                    {"ordering_key", event.ordering_key},
                    {"traceparent", event.traceparent},
                    {"occurred_at", event.occurred_at},
                    {"deliver_at", event.deliver_at},
                    {"created_at", event.created_at},
                    {"data", event.data},
                    {"content_type", event.content_type},
                    {"channels", event.channels},
                    {"only_endpoint", event.only_endpoint},
                    {"request_id", event.request_id},
                    {"erased_at", event.erased_at}};
}

Json spell(const ListedEvent& event) {
  return JsonObject{{"id", event.id}, {"delivery_count", event.delivery_count}};
}

Json spell(const SubmittedType& type) {
  return JsonObject{{"name", type.name}, {"last_submitted_at", type.last_submitted_at}};
}

Json spell(const Delivery& delivery) {
  return JsonObject{{"id", delivery.id},
                    {"event", delivery.event_id},
                    {"endpoint", delivery.endpoint_id},
                    {"callback_url", delivery.callback_url},
                    {"tenant", delivery.tenant},
                    {"type", delivery.type},
                    {"reference", delivery.reference},
                    {"state", delivery.state},
                    {"attempt_count", delivery.attempt_count},
                    {"next_attempt_at", delivery.next_attempt_at},
                    {"created_at", delivery.created_at},
                    {"failure_reason", delivery.failure_reason},
                    {"is_exception", delivery.is_exception},
                    {"erased_at", delivery.erased_at}};
}

Json spell(const Attempt& attempt) {
  return JsonObject{{"number", attempt.number},
                    {"started_at", attempt.started_at},
                    {"duration", attempt.duration.count()},
                    {"status", attempt.status},
                    {"error", attempt.error},
                    {"detail", attempt.detail},
                    {"response_body", attempt.response_body},
                    {"is_manual", attempt.is_manual}};
}

Json spell(const LoggedAttempt& logged) {
  return JsonObject{{"delivery", logged.delivery},
                    {"attempt", spell(logged.attempt)},
                    {"has_succeeded", logged.has_succeeded}};
}

Json spell(const EventDetail& detail) {
  return JsonObject{{"event", spell(detail.event)}, {"deliveries", spell(detail.deliveries)}};
}

Json spell(const DeliveryDetail& detail) {
  return JsonObject{{"delivery", spell(detail.delivery)}, {"attempts", spell(detail.attempts)}};
}

Json spell(const DueDelivery& delivery) {
  return JsonObject{{"id", delivery.id},
                    {"lane", delivery.lane},
                    {"event", spell(*delivery.event)},
                    {"callback", spell_callback(delivery.callback.get())},
                    {"attempt_count", delivery.attempt_count},
                    {"ladder_start", delivery.ladder_start},
                    {"due_at", delivery.due_at},
                    {"first_due_at", delivery.first_due_at}};
}

Json spell(const Page& page) {
  return JsonObject{{"deliveries", spell(page.deliveries)}, {"next_due", page.next_due}};
}

Json spell(const AgingDelivery& delivery) {
  return JsonObject{{"id", delivery.id},
                    {"first_due_at", delivery.first_due_at},
                    {"is_ordered", delivery.is_ordered}};
}

Json spell(const ScannedEvent& scanned) {
  return JsonObject{
      {"event", spell(scanned.event)}, {"delivery", scanned.delivery}, {"state", scanned.state}};
}

Json spell(const LaneSummary& lane) {
  // A store may give any of the lane's URLs, so only the origin counts.
  return JsonObject{{"lane", lane.lane},
                    {"pending", lane.pending},
                    {"exceptions", lane.exceptions},
                    {"next_attempt_at", lane.next_attempt_at},
                    {"origin", Url::parse(lane.callback_url).value_or(Url()).origin}};
}

Json spell(const Activity& span) {
  return JsonObject{{"start", span.start},
                    {"accepted", span.accepted},
                    {"attempts", span.attempts},
                    {"succeeded", span.succeeded},
                    {"failed", span.failed},
                    {"total_duration", span.total_duration.count()},
                    {"longest", span.longest.count()}};
}

Json spell(const AttemptSums& sums) {
  return std::vector{sums.attempts, sums.failed_attempts,        sums.succeeded,
                     sums.failed,   sums.total_duration.count(), sums.longest.count()};
}

Json spell(const LaneTotals& totals) {
  return JsonObject{{"tenant", totals.tenant},
                    {"lane", spell(totals.lane)},
                    {"last_event", totals.last_event},
                    {"sums", spell(totals.sums)}};
}

Json spell(const ExceptionGroup& group) {
  return JsonObject{{"id", group.id},
                    {"tenant", group.tenant},
                    {"count", group.count},
                    {"oldest_at", group.oldest_at},
                    {"newest_at", group.newest_at},
                    {"last_event", group.last_event},
                    {"callback_url", group.callback_url}};
}

Json spell(const GroupMember& member) {
  return JsonObject{{"event", member.event}, {"id", member.id}, {"is_erased", member.is_erased}};
}

Json spell(const AuditEntry& entry) {
  return JsonObject{{"id", entry.id},           {"at", entry.at},
                    {"key", entry.key_id},      {"key_name", entry.key_name},
                    {"tenant", entry.tenant},   {"action", entry.action},
                    {"subject", entry.subject}, {"fields", entry.fields}};
}

Json spell(const StoredAnswer& answer) {
  return JsonObject{{"id", answer.id},
                    {"tenant", answer.tenant},
                    {"is_operators", answer.is_operators},
                    {"request", answer.request},
                    {"response", answer.response},
                    {"progress", answer.progress},
                    {"holder", answer.holder},
                    {"held_until", answer.held_until},
                    {"expires_at", answer.expires_at}};
}

Json spell(const Receipt& receipt) {
  return JsonObject{{"id", receipt.id},
                    {"deliveries", receipt.deliveries},
                    {"duplicate", receipt.duplicate},
                    {"ignored", receipt.ignored}};
}

Json spell(const LaneHealth& health) {
  return JsonObject{{"lane", spell(health.lane)},
                    {"receiver", health.receiver},
                    {"noted_at", health.noted_at},
                    {"held_for", health.held_for.count()},
                    {"troubles", health.troubles},
                    {"probe_wait", health.probe_wait.count()},
                    {"probe_in", health.probe_in.count()},
                    {"failing_for", health.failing_for.value_or(-1us).count()},
                    {"owes_recovery", health.owes_recovery}};
}

Json spell(const RaisedNotice& notice) {
  return JsonObject{{"lane", spell(notice.lane)},     {"kind", notice.kind},
                    {"occasion", notice.occasion},    {"raised_at", notice.raised_at},
                    {"origin", notice.origin},        {"detail", notice.detail},
                    {"expires_at", notice.expires_at}};
}

Json spell(const Recovery& recovery) {
  return JsonObject{{"tenants", Json::array(recovery.directory.tenants, spell_tenant)},
                    {"endpoints", Json::array(recovery.directory.endpoints, spell_endpoint)},
                    {"keys", Json::array(recovery.directory.keys, spell_key)},
                    {"event_types", Json::array(recovery.directory.event_types, spell_event_type)},
                    {"backlog", in_any_order(recovery.backlog, spell_backlog)},
                    {"subscriptions", in_any_order(recovery.subscriptions, spell_subscription)},
                    {"lanes", spell(recovery.lanes)},
                    {"last_tick", recovery.last_tick}};
}

Json spell(const Erased& erased) {
  return JsonObject{{"next", erased.next}, {"count", erased.count}, {"lanes", spell(erased.lanes)}};
}

Json spell(DeliveryId id) {
  return id;
}

Json spell(LaneId lane) {
  return lane;
}

Json spell(std::size_t count) {
  return count;
}

}  // namespace hookspool::comparison
