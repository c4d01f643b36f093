// The format of a profile file. docs/profiles.md describes it.

#include <algorithm>
#include <array>
#include <filesystem>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include <fmt/format.h>

#include "hookspool/core/json/string.hpp"
#include "hookspool/core/json/value.hpp"
#include "hookspool/core/limits.hpp"
#include "hookspool/core/text/ascii.hpp"
#include "hookspool/core/text/enum_names.hpp"
#include "hookspool/core/text/scalars.hpp"
#include "hookspool/core/text/toml.hpp"
#include "hookspool/profile/profile.hpp"
#include "hookspool/profile/test_event.hpp"

namespace hookspool {
namespace {

// clang-format off
constexpr auto profile_keys = std::to_array<std::string_view>({
    "description", "method", "path", "query", "headers", "content_type", "body", "form", "escape",
    "expected_headers", "default_members", "fixed_members", "signature", "secret_source",
    "retry", "timeout", "replies", "requires", "subscription", "list_name", "types", "any_type"});
// clang-format on
constexpr auto signature_keys =
    std::to_array<std::string_view>({"algorithm", "key", "content", "encoding", "separator"});
constexpr auto reply_keys = std::to_array<std::string_view>(
    {"status", "body_contains", "pointer", "value", "outcome", "disable_endpoint", "reason"});
constexpr auto requirement_keys = std::to_array<std::string_view>(
    {"https", "basic_auth", "one_per_tenant", "data", "max_body_bytes", "size_advice"});

constexpr std::size_t max_sample_depth = 64;

Result<const TomlValue*> require(const TomlValue& table, std::string_view key) {
  if (const auto* value = table.find(key)) return value;
  return table.error(fmt::format("The key `{}` is missing. Add it.", key));
}

/// Leaves `target` as it is if `table` lacks the key.
template <class T, class Parse>
Result<> read_key(const TomlValue& table, std::string_view key, T& target, Parse parse) {
  if (const auto* value = table.find(key)) target = HS_TRY(value->read(parse));
  return {};
}

/// The entries of the table under `key`, for a table in which the profile's author chooses the
/// names, such as [headers]. Empty if there is no such key.
Result<std::span<const TomlValue>> entries_of(const TomlValue& parent, std::string_view key) {
  const auto* table = parent.find(key);
  if (table == nullptr) return {};
  if (table->kind != TomlValue::Kind::table) return table->error("This must be a table.");
  for (const auto& entry : table->children) {
    // In TOML, every key after a table's heading belongs to that table. So a top-level key that was
    // written too far down ends up here, and would be taken for an entry.
    const bool takes_any_name = key == "data" || key == "query" || key == "form";
    if ((entry.key == "retry" || entry.key == "timeout" || entry.key == "any_type" ||
         entry.key == "secret_source") &&
        !takes_any_name) {
      return entry.error(fmt::format("This stands in [{}]. Move it above the first table.", key));
    }
    if (entry.kind == TomlValue::Kind::table)
      return entry.error("This takes one value. Put a name that has a dot in quotes.");
  }
  return table->children;
}

Result<std::string> one_line(std::string_view text) {
  if (has_control(text)) return invalid("This must be one line.");
  return std::string(text);
}

Result<Template> read_template(const TomlValue& value, const Template::Options& options) {
  return value.read([&](std::string_view text) { return Template::compile(text, options); });
}

Result<Profile::MemberTemplate> read_member(const TomlValue& entry) {
  const Template::Options as_json{.syntax = Template::Syntax::json};
  const auto whole = HS_TRY(read_template(entry, {}));
  auto inside = whole.inside_of_condition();
  if (!inside) {
    auto value = HS_TRY(read_template(entry, as_json));
    return Profile::MemberTemplate{.name = entry.key, .value = std::move(value)};
  }
  auto value =
      HS_TRY(entry.read([&](std::string_view) { return Template::compile(*inside, as_json); }));
  return Profile::MemberTemplate{.name = entry.key, .value = std::move(value), .condition = whole};
}

Result<> read_members(const TomlValue& root, Profile& profile) {
  for (const std::string_view table : {"default_members", "fixed_members"}) {
    for (const auto& entry : HS_TRY(entries_of(root, table))) {
      if (std::ranges::count(profile.members, entry.key, &Profile::MemberTemplate::name) > 0)
        return entry.error("This member is given twice. Remove one.");
      profile.members.push_back(HS_TRY(read_member(entry)));
      profile.members.back().replaces = table == "fixed_members";
      if (!profile.request.body.uses("data"))
        return entry.error("Members are added to ${data}, and the body has none.");
      profile.requirements.object = true;
    }
  }
  return {};
}

Result<SignatureScheme> read_signature(const TomlValue& table) {
  HS_TRY(table.check_keys(signature_keys));
  const auto* content = HS_TRY(require(table, "content"));
  auto compiled = HS_TRY(read_template(*content, {.stage = Template::Stage::signing}));
  if (compiled.placeholders().empty())
    return content->error(
        "This has no placeholder, so every request would have the same signature. Write one like "
        "${body}.");
  SignatureScheme scheme{.content = std::move(compiled)};
  HS_TRY(read_key(table, "algorithm", scheme.algorithm, parse_enum<Algorithm>));
  HS_TRY(read_key(table, "key", scheme.key_form, parse_enum<KeyForm>));
  HS_TRY(read_key(table, "encoding", scheme.encoding, parse_enum<Encoding>));
  HS_TRY(read_key(table, "separator", scheme.separator, one_line));
  if (const auto* key = table.find("key");
      key != nullptr && scheme.algorithm == Algorithm::ed25519) {
    return key->error("An Ed25519 key is always whsk_ and base64. Remove this.");
  }
  return scheme;
}

Result<RequestSource> read_request_source(const TomlValue& root) {
  RequestSource source;
  for (const auto& [key, part] : {std::pair("method", &source.method),
                                  {"path", &source.path},
                                  {"content_type", &source.content_type},
                                  {"body", &source.body}}) {
    if (const auto* value = root.find(key)) *part = HS_TRY(value->text());
  }
  for (const auto& [key, part] :
       {std::pair("query", &source.query), {"headers", &source.headers}, {"form", &source.form}}) {
    for (const auto& entry : HS_TRY(entries_of(root, key))) {
      auto text = HS_TRY(entry.text());
      part->push_back({.name = entry.key, .value = std::move(text)});
    }
  }
  return source;
}

Result<RequestTemplate> read_request_template(const TomlValue& root) {
  auto markup = Markup::none;
  HS_TRY(read_key(root, "escape", markup, parse_enum<Markup>));
  auto request = RequestTemplate::usual(markup).with(HS_TRY(read_request_source(root)));
  if (request) return request;

  std::string_view name = request.error().field;
  const auto* part = root.find(take_until(name, '.'));
  if (part == nullptr) return root.error(request.error().detail);
  const auto entry = std::ranges::find(part->children, name, &TomlValue::key);
  return (entry != part->children.end() ? *entry : *part).error(request.error().detail);
}

Result<> read_signature_and_expected_headers(const TomlValue& root, Profile& profile) {
  const auto* signature = root.find("signature");
  if (signature != nullptr) profile.signature = HS_TRY(read_signature(*signature));
  for (const auto& entry : HS_TRY(entries_of(root, "headers"))) {
    if (signature == nullptr && profile.request.find_header(entry.key)->value.uses("signature"))
      return entry.error("${signature} needs a [signature] table.");
  }
  if (signature != nullptr && !profile.sends("signature"))
    return signature->error("No header sends the signature. Put ${signature} into one.");

  if (const auto* names = root.find("expected_headers")) {
    for (const auto& name : names->items()) {
      HS_TRY(name.read(check_header_name));
      profile.expected_headers.push_back(name.scalar);
    }
  }
  return {};
}

/// A rule's `value` as JSON.
std::string json_of(const TomlValue& value) {
  if (value.kind != TomlValue::Kind::scalar) {
    std::vector<std::string> items(value.children.size());
    std::ranges::transform(value.children, items.begin(), json_of);
    return value.kind == TomlValue::Kind::array ? fmt::format("[{}]", fmt::join(items, ",")) : "{}";
  }
  if (!value.is_string && JsonValue::parse(value.scalar, 0)) return value.scalar;
  std::string json;
  append_json_string(json, value.scalar);
  return json;
}

Result<ReplyRule> read_reply_rule(const TomlValue& table) {
  HS_TRY(table.check_keys(reply_keys));
  ReplyRule rule;
  if (const auto* text = table.find("body_contains")) rule.body_contains = HS_TRY(text->text());
  if (const auto* value = table.find("value");
      value != nullptr || table.find("pointer") != nullptr) {
    const auto* pointer = HS_TRY(require(table, "pointer"));
    auto text = HS_TRY(pointer->text());
    if (const auto set = rule.set_pointer(std::move(text), value != nullptr ? json_of(*value) : "");
        !set)
      return table.error(set.error().detail);
  }
  if (!rule.reads_body() || table.find("status") != nullptr) {
    for (const auto& status : HS_TRY(require(table, "status"))->items())
      rule.statuses.push_back(HS_TRY(status.read(StatusRange::parse)));
    // An empty list names no reply, where no list at all stands for any.
    if (rule.statuses.empty()) rule.statuses.emplace_back();
  }
  const auto* outcome = HS_TRY(require(table, "outcome"));
  rule.verdict.outcome = HS_TRY(outcome->read(parse_enum<Outcome>));
  HS_TRY(read_key(table, "disable_endpoint", rule.verdict.disable_endpoint, parse_boolean));
  HS_TRY(read_key(table, "reason", rule.verdict.reason, one_line));
  return rule;
}

Result<> read_ladder_and_replies(const TomlValue& root, Profile& profile) {
  HS_TRY(read_key(root, "timeout", profile.timeout, parse_timeout));
  if (const auto* list = root.find("retry")) {
    if (list->items().size() > max_retries) {
      return list->error(fmt::format("The list is too long. Keep it to {} waits.", max_retries));
    }
    profile.retry.clear();
    for (const auto& wait : list->items())
      profile.retry.push_back(HS_TRY(wait.read(parse_duration)));
  }
  if (const auto* rules = root.find("replies")) {
    for (const auto& rule : rules->items())
      profile.replies.push_back(HS_TRY(read_reply_rule(rule)));
  }
  return {};
}

Result<> read_requirements(const TomlValue& table, Requirements& requirements) {
  HS_TRY(table.check_keys(requirement_keys));
  HS_TRY(read_key(table, "https", requirements.https, parse_boolean));
  HS_TRY(read_key(table, "basic_auth", requirements.login, parse_boolean));
  HS_TRY(read_key(table, "one_per_tenant", requirements.one_per_tenant, parse_boolean));
  HS_TRY(read_key(table, "max_body_bytes", requirements.max_body_bytes,
                  [](std::string_view text) { return parse_size(text, 1, 1024 * mib); }));
  HS_TRY(read_key(table, "size_advice", requirements.size_advice, one_line));
  for (const auto& entry : HS_TRY(entries_of(table, "data"))) {
    const auto kind = HS_TRY(entry.read(parse_enum<DataKind>));
    requirements.members.push_back({.name = entry.key, .kind = kind});
  }
  requirements.object = requirements.object || table.find("data") != nullptr;
  return {};
}

/// Removes the space between the tokens of a sample. Its author may lay it out for reading, but it
/// is sent compact.
std::string compact(const JsonValue& value) {
  const bool is_object = value.kind() == JsonValue::Kind::object;
  if (!is_object && value.kind() != JsonValue::Kind::array) return std::string(value.source());
  std::vector<std::string> parts;
  auto children = value.children();
  while (const auto child = children.next()) {
    auto& part = parts.emplace_back();
    if (is_object) append_json_string(part, child->name);
    part += (is_object ? ":" : "") + compact(child->value);
  }
  return fmt::format("{}{}{}", value.source().front(), fmt::join(parts, ","),
                     value.source().back());
}

/// This must run last, because it checks that the finished profile can send each sample.
Result<> read_samples(const TomlValue& root, Profile& profile) {
  for (const auto& entry : HS_TRY(entries_of(root, "types"))) {
    if (entry.key.empty() || has_control(entry.key))
      return entry.error("A type is one line of text.");
    const auto data = JsonValue::parse(entry.scalar, max_sample_depth);
    if (!data)
      return entry.error("A type's value is a sample of its data, as JSON in quotes. " +
                         data.error().detail);
    profile.samples.push_back({.type = entry.key, .data = compact(*data)});
    const Event event{.tenant = "default",
                      .type = entry.key,
                      .reference = "sample",
                      .data = profile.samples.back().data};
    if (const auto sent =
            profile.render_masked({.event = event, .destination = sample_destination()});
        !sent)
      return entry.error(sent.error().detail);
  }
  profile.any_type = profile.samples.empty();
  return read_key(root, "any_type", profile.any_type, parse_boolean);
}

}  // namespace

Result<Profile> Profile::compile(const std::string& file, std::string text) {
  const auto root = HS_TRY(TomlValue::parse(text, file));
  HS_TRY(root.check_keys(profile_keys));
  // An empty file is refused, because it would be a valid profile that sends everything unsigned.
  if (root.children.empty()) return root.error("The file is empty. Write a profile, or remove it.");
  auto request = HS_TRY(read_request_template(root));
  auto utf8 = HS_TRY(to_utf8(std::move(text)));

  Profile profile{.name = std::filesystem::path(file).stem(),
                  .source = std::move(utf8),
                  .request = std::move(request)};
  HS_TRY(read_key(root, "description", profile.description, one_line));
  HS_TRY(read_key(root, "secret_source", profile.secret_source, parse_enum<SecretSource>));
  HS_TRY(read_key(root, "list_name", profile.list_name, one_line));
  HS_TRY(read_members(root, profile));
  HS_TRY(read_signature_and_expected_headers(root, profile));
  HS_TRY(read_ladder_and_replies(root, profile));
  if (const auto* table = root.find("requires"))
    HS_TRY(read_requirements(*table, profile.requirements));
  if (const auto* table = root.find("subscription"))
    profile.subscription = HS_TRY(SubscriptionRule::read(*table));
  HS_TRY(read_samples(root, profile));
  return profile;
}

}  // namespace hookspool
