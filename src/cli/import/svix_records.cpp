#include "import/svix_records.hpp"

#include <algorithm>
#include <array>
#include <string_view>
#include <utility>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "hookspool/core/http/url.hpp"
#include "hookspool/core/limits.hpp"
#include "hookspool/core/text/ascii.hpp"
#include "hookspool/core/text/unicode.hpp"
#include "hookspool/intake/fields.hpp"
#include "output/table.hpp"

namespace hookspool {
namespace {

/// Svix lists these headers by name, and never shows their values.
constexpr auto hidden_headers =
    std::to_array<std::string_view>({"authorization", "proxy-authorization", "proxy-authenticate",
                                     "www-authenticate", "x-api-key", "x-auth-token"});

bool is_among(const auto& names, std::string_view name) {
  return std::ranges::any_of(names, [&](auto& other) { return equals_ignoring_case(other, name); });
}

bool has_member(const std::optional<JsonValue>& object, std::string_view name) {
  return object && !text_of(*object, name).empty();
}

std::vector<JsonChild> members_of(const JsonValue& object, std::string_view name) {
  std::vector<JsonChild> members;
  if (const auto inner = object.member(name)) {
    for (auto children = inner->children(); const auto child = children.next();)
      members.push_back(*child);
  }
  return members;
}

std::vector<std::string> texts_of(const JsonValue& object, std::string_view name) {
  std::vector<std::string> texts;
  for (const auto& item : items_of(object, name)) texts.push_back(item.text().value_or(""));
  return texts;
}

/// Requests a second, or 0 for no limit. Svix's versions have two names for it.
std::int64_t svix_rate_of(const JsonValue& record) {
  const auto rate = count_of(record, "throttleRate");
  return rate > 0 ? rate : count_of(record, "rateLimit");
}

/// The Svix listener keeps what the catalogue has no field for under the same keys.
JsonObject metadata_of_type(const JsonValue& type, std::string_view schema_version) {
  JsonObject metadata;
  if (has_member(type, "groupName")) metadata.add("group_name", text_of(type, "groupName"));
  if (text_of(type, "deprecated") == "true") metadata.add("deprecated", "true");
  auto flags = fmt::to_string(fmt::join(texts_of(type, "featureFlags"), ","));
  if (flags.empty()) flags = text_of(type, "featureFlag");
  if (!flags.empty()) metadata.add("feature_flags", flags);
  if (schema_version != "1") metadata.add("schema_version", schema_version);
  return metadata;
}

/// A text for people is no reason to leave its record out, so one that is too long is cut.
void carry_text(const JsonValue& record, std::string_view name, std::size_t most,
                ImportedRecord& ours) {
  const auto text = text_of(record, name);
  if (count_characters(text) <= most) {
    ours.body.add(name, record.member(name));
    return;
  }
  ours.body.add(name, to_valid_text(text, most));
  ours.notes.push_back(fmt::format("Its {} has more than {} characters, and is cut.", name, most));
}

/// A stored login is kept, because the operator may have set it in place of a hidden header.
void note_stale_login(const SvixEndpoint& theirs, const std::optional<JsonValue>& stored,
                      ImportedEndpoint& ours) {
  auto url = text_of(theirs.endpoint, "url");
  if (!has_member(stored, "username") || !take_user_info(url).empty()) return;
  if (theirs.headers && is_among(texts_of(*theirs.headers, "sensitive"), "authorization")) return;
  ours.notes.emplace_back(
      "It sends a login here, and its URL in Svix has none. If that is out of date, remove its "
      "`username` here.");
}

void carry_secret(const SvixEndpoint& theirs, bool is_new, ImportedEndpoint& ours) {
  const auto key = theirs.secret ? text_of(*theirs.secret, "key") : "";
  if (key.empty()) {
    ours.differences.emplace_back(
        "Svix does not show its secret to this token, so the receiver may not know the one that "
        "signs here. Import again with a token that may read it.");
  } else if (key.starts_with("whpk_") || key.starts_with("whsk_")) {
    ours.differences.emplace_back(
        "Svix signs for it with an Ed25519 key, which cannot be carried over. Rotate it in Svix to "
        "a whsec_ secret and import again, or give the receiver the secret that signs here.");
  } else {
    ours.secret = key;
    if (is_new) ours.body.add("secret", key);
  }
}

void carry_headers(const SvixEndpoint& theirs, const std::optional<JsonValue>& stored,
                   ImportedEndpoint& ours) {
  if (!theirs.headers) {
    ours.differences.emplace_back(
        "Svix does not show its headers to this token. Import again with a token that may read "
        "them.");
    return;
  }
  std::vector<Json> headers;
  std::vector<std::string> names;
  for (const auto& header : members_of(*theirs.headers, "headers")) {
    headers.push_back(JsonObject{{"name", header.name}, {"value", header.value}});
    names.push_back(header.name);
  }
  // Only the operator can have set a hidden header here. An item without a value keeps it.
  const auto hidden = texts_of(*theirs.headers, "sensitive");
  for (const auto& header : stored ? items_of(*stored, "headers") : std::vector<JsonValue>()) {
    const auto name = text_of(header, "name");
    if (is_among(names, name) || (!is_among(hidden, name) && !is_among(hidden_headers, name)))
      continue;
    headers.push_back(JsonObject{{"name", name}});
    names.push_back(name);
  }
  if (has_member(stored, "username") || has_member(stored, "oauth2"))
    names.emplace_back("authorization");
  for (const auto& name : hidden) {
    if (is_among(names, name)) continue;
    ours.differences.push_back(
        fmt::format("Svix does not show the value of its header {}. Set that header here.", name));
  }
  ours.body.add("headers", headers);
}

Json rate_limit_of(const SvixEndpoint& theirs) {
  const auto own = svix_rate_of(theirs.endpoint);
  const auto shared = svix_rate_of(theirs.application);
  const auto rate = own > 0 && shared > 0 ? std::min(own, shared) : std::max(own, shared);
  return rate > 0 ? Json(fmt::format("{}/s", rate)) : Json();
}

/// A paused endpoint is never resumed, because the pause may be the operator's own.
std::string_view state_after_import(const SvixEndpoint& theirs,
                                    const std::optional<JsonValue>& stored, bool differs) {
  if (text_of(theirs.endpoint, "disabled") == "true") return "disabled";
  return differs || (stored && text_of(*stored, "state") == "paused") ? "paused" : "active";
}

}  // namespace

ImportedRecord translate_event_type(const JsonValue& type, const std::optional<JsonValue>& stored) {
  ImportedRecord ours;
  ours.body.add("description", type.member("description")).add("archived", type.member("archived"));
  const auto versions = members_of(type, "schemas");
  // The versions are numbers, so the longer one is the higher.
  const auto newest = std::ranges::max_element(versions, {}, [](const JsonChild& version) {
    return std::pair(version.name.size(), std::string_view(version.name));
  });
  auto example = stored ? stored->member("example") : std::nullopt;
  if (newest != versions.end()) {
    ours.body.add("schema", newest->value);
    if (const auto examples = items_of(newest->value, "examples"); !examples.empty())
      example = examples.front();
  }
  if (versions.size() > 1) {
    ours.notes.push_back(fmt::format("Its schema has {} versions, and only version {} is kept.",
                                     versions.size(), newest->name));
  }
  ours.body.add("example", example)
      .add("metadata", metadata_of_type(type, versions.empty() ? "1" : newest->name));
  return ours;
}

ImportedRecord translate_application(const JsonValue& application) {
  ImportedRecord ours;
  carry_text(application, "name", max_label_length, ours);
  ours.body.add("alias", application.member("uid")).add("metadata", application.member("metadata"));
  if (const auto rate = svix_rate_of(application); rate > 0) {
    ours.notes.push_back(fmt::format(
        "Its endpoints share a limit of {} requests a second in Svix. Here each of them "
        "has that limit by itself, unless its own is lower.",
        rate));
  }
  return ours;
}

ImportedEndpoint translate_endpoint(const SvixEndpoint& theirs,
                                    const std::optional<JsonValue>& stored) {
  const JsonValue& endpoint = theirs.endpoint;
  ImportedEndpoint ours;
  if (!stored) {
    ours.body.add("tenant", theirs.application.member("id"))
        .add("former_id", endpoint.member("id"))
        .add("profile", "svix");
  }
  for (const auto* name : {"url", "metadata", "channels"})
    ours.body.add(name, endpoint.member(name));
  carry_text(endpoint, "description", Limits().max_description_length, ours);
  const auto types =
      texts_of(endpoint, has_member(endpoint, "eventTypes") ? "eventTypes" : "filterTypes");
  ours.body.add("alias", endpoint.member("uid"))
      .add("events", Json::or_null(types))
      .add("rate_limit", rate_limit_of(theirs));
  carry_secret(theirs, !stored, ours);
  carry_headers(theirs, stored, ours);
  note_stale_login(theirs, stored, ours);

  const bool is_transformed = theirs.transformation && has_member(theirs.transformation, "code") &&
                              text_of(*theirs.transformation, "enabled") == "true";
  if (is_transformed && !has_member(stored, "request")) {
    ours.differences.emplace_back(
        "A transformation changes its requests in Svix, and hookspool runs no JavaScript. Give it "
        "`request` templates that do the same.");
  }
  if (theirs.hides_transformation) {
    ours.differences.emplace_back(
        "Svix does not show this token whether it has a transformation. Check that it has none.");
  }
  if (const auto& stats = theirs.stats) {
    if (const auto waiting = count_of(*stats, "pending") + count_of(*stats, "sending");
        waiting > 0) {
      ours.notes.push_back(
          fmt::format("Svix still has {} for it. Keep Svix running until it is done.",
                      counted(waiting, "pending message", "pending messages")));
    }
  }
  ours.body.add("state", state_after_import(theirs, stored, !ours.differences.empty()));
  return ours;
}

}  // namespace hookspool
