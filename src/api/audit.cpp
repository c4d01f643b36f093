#include "hookspool/api/audit.hpp"

#include <algorithm>
#include <utility>

#include "hookspool/api/problem.hpp"
#include "hookspool/core/json/value.hpp"
#include "hookspool/core/log.hpp"
#include "hookspool/dispatch/registry.hpp"
#include "hookspool/store/group_commit.hpp"
#include "stored_replies.hpp"

namespace hookspool {

AuditEntry entry_of(const ApiKey* key, std::string action) {
  return {.key_id = key != nullptr ? std::optional(key->id) : std::nullopt,
          .key_name = key != nullptr ? key->name : "",
          .action = std::move(action)};
}

void Audit::note_fields(std::string_view body, const Limits& limits) {
  const auto object = JsonValue::parse(body, limits.max_json_depth);
  if (!object) return;
  for (auto members = object->children(); const auto member = members.next();) {
    if (std::ranges::count(entry_.fields, member->name) == 0) entry_.fields.push_back(member->name);
    // No route knows this many fields, so the request is about to be refused anyway.
    if (entry_.fields.size() > 100) return;
  }
}

std::string_view Audit::earlier_progress() const {
  return key_ ? key_->blank().progress : std::string_view();
}

void Audit::attach_to(DirectoryChange& change, const Response& response, const Services& services) {
  // The entry is copied, because a change may be planned again, and then gives its records new ids.
  auto& entry = change.audit.emplace_back(stamped_entry(services));
  const auto name_if_made = [&entry](const auto& records) {
    if (!entry.subject.empty() || records.empty()) return;
    entry.subject = records.front().id.text();
    entry.tenant = records.front().tenant;
  };
  name_if_made(change.endpoints);
  name_if_made(change.keys);
  // The answer to the removal of a tenant is the only one that has to outlast the tenant.
  if (key_) {
    change.answer =
        key_->answered(change.removed_tenants.empty() ? entry.tenant : "", response, entry.at);
  }
  needs_entry_ = false;
  needs_answer_ = false;
}

RequestRecord Audit::record_step(const Services& services, std::string progress) {
  RequestRecord record{.audit = take_entry(services)};
  if (key_)
    record.answer = key_->under_way(entry_.tenant, std::move(progress), services.clock.now());
  return record;
}

void Audit::record_first(const Services& services, std::string progress,
                         std::function<void(const Result<>&)> done) {
  store(services, record_step(services, std::move(progress)), std::move(done));
}

void Audit::settle(const Services& services, Response response, Respond respond) {
  RequestRecord record;
  if (response.status < 300) {
    record.audit = take_entry(services);
    // A tenant that was deleted while the request ran has taken its answers with it.
    const bool has_tenant = entry_.tenant.empty() ||
                            services.registry.directory().find_tenant(entry_.tenant) != nullptr;
    if (key_ && needs_answer_ && (has_tenant || key_->blank().is_operators)) {
      auto kept = response;
      if (answers_with_replies(entry_.action)) kept.body = without_replies(response.body);
      record.answer = key_->answered(has_tenant ? entry_.tenant : "", kept, services.clock.now());
    }
  }
  if (record.audit.empty() && !record.answer) {
    respond(std::move(response));
    return;
  }
  const std::string_view loss = record.audit.empty()
                                    ? "an answer was not stored under its idempotency key"
                                    : "a request is missing from the audit trail";
  store(services, std::move(record),
        [loss, action = entry_.action, response = std::move(response),
         respond = std::move(respond)](const Result<>& stored) {
          if (!stored && stored.error().code == Code::idempotency_conflict) {
            respond(problem(stored.error()));
            return;
          }
          // The work is done, so the response stands even if its record was not stored.
          if (!stored) log::error(loss, {{"action", action}, {"cause", stored.error().detail}});
          respond(response);
        });
}

AuditEntry Audit::stamped_entry(const Services& services) const {
  auto entry = entry_;
  entry.at = services.clock.now();
  entry.id = {services.ids.next(entry.at)};
  return entry;
}

std::vector<AuditEntry> Audit::take_entry(const Services& services) {
  if (!std::exchange(needs_entry_, false)) return {};
  return {stamped_entry(services)};
}

void Audit::store(const Services& services, RequestRecord record,
                  std::function<void(const Result<>&)> done) const {
  DirectoryChange change{.audit = std::move(record.audit), .answer = std::move(record.answer)};
  services.store.call_for(
      entry_.tenant, [change = std::move(change)](Store& store) { return store.apply(change); },
      std::move(done));
}

}  // namespace hookspool
