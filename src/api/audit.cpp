#include "audit.hpp"

#include <algorithm>
#include <utility>

#include "hookspool/core/json/value.hpp"
#include "hookspool/core/log.hpp"
#include "hookspool/store/group_commit.hpp"

namespace hookspool {

void Audit::note_fields(std::string_view body, const Limits& limits) {
  const auto object = JsonValue::parse(body, limits.max_json_depth);
  if (!object) return;
  for (auto members = object->children(); const auto member = members.next();) {
    if (std::ranges::count(entry_.fields, member->name) == 0) entry_.fields.push_back(member->name);
    // No route knows this many fields, so the request is about to be refused anyway.
    if (entry_.fields.size() > 100) return;
  }
}

void Audit::attach_to(DirectoryChange& change, const Services& services) {
  // The entry is copied, because a change may be planned again, and then gives its records new ids.
  auto& entry = change.audit.emplace_back(entry_);
  const auto name_if_made = [&entry](const auto& records) {
    if (!entry.subject.empty() || records.empty()) return;
    entry.subject = records.front().id.text();
    entry.tenant = records.front().tenant;
  };
  name_if_made(change.endpoints);
  name_if_made(change.keys);
  entry.at = services.clock.now();
  entry.id = {services.ids.next(entry.at)};
  is_settled_ = true;
}

void Audit::settle(const Services& services, Response response, Respond respond) {
  if (is_settled_ || response.status >= 300) {
    respond(std::move(response));
    return;
  }
  DirectoryChange change;
  attach_to(change, services);
  services.store.call_for(
      entry_.tenant, [change = std::move(change)](Store& store) { return store.apply(change); },
      [action = entry_.action, response = std::move(response),
       respond = std::move(respond)](const Result<>& stored) {
        // The change has already been made, so the response stands even if its entry was not
        // stored.
        if (!stored) log::error("a change is missing from the audit trail", {{"action", action}});
        respond(response);
      });
}

}  // namespace hookspool
