// The format of a profile file. docs/profiles.md describes it.

#include <algorithm>
#include <array>

#include <fmt/format.h>

#include "hookspool/core/ascii.hpp"
#include "hookspool/core/enum_names.hpp"
#include "hookspool/core/scalars.hpp"
#include "hookspool/core/toml.hpp"
#include "hookspool/profile/profile.hpp"

namespace hookspool {
namespace {

using Place = Template::Place;

constexpr auto profile_keys = std::to_array<std::string_view>(
    {"description", "body", "headers", "signature", "retry", "timeout", "replies"});
constexpr auto signature_keys =
    std::to_array<std::string_view>({"algorithm", "key", "content", "encoding"});
constexpr auto reply_keys =
    std::to_array<std::string_view>({"status", "outcome", "disable_endpoint", "reason"});

/// These frame the request, so a profile cannot set them.
constexpr auto own_headers = std::to_array<std::string_view>(
    {"host", "connection", "content-length", "content-type", "transfer-encoding"});

Result<const TomlValue*> require(const TomlValue& table, std::string_view key) {
  if (const auto* value = table.find(key)) return value;
  return table.error(fmt::format("The key `{}` is missing. Add it.", key));
}

Result<Template> read_template(const TomlValue& value, Place place) {
  return value.read([&](std::string_view text) { return Template::compile(text, place); });
}

Result<Profile::HeaderTemplate> read_header(const TomlValue& header) {
  const auto is_allowed = [](char c) {
    return is_letter(c) || is_digit(c) || c == '-' || c == '_';
  };
  if (header.key.empty() || !std::ranges::all_of(header.key, is_allowed)) {
    return header.error("A header's name can have letters, digits, - and _.");
  }
  if (std::ranges::find(own_headers, lower_case(header.key)) != own_headers.end()) {
    return header.error("hookspool sets this header itself. Remove it.");
  }
  if (has_control(header.scalar)) return header.error("A header's value must be one line.");
  auto value = HS_TRY(read_template(header, Place::header));
  return Profile::HeaderTemplate{.name = header.key, .value = std::move(value)};
}

Result<SignatureScheme> read_signature(const TomlValue& table) {
  HS_TRY(table.check_keys(signature_keys));
  const auto* content = HS_TRY(require(table, "content"));
  auto compiled = HS_TRY(read_template(*content, Place::signed_content));
  SignatureScheme scheme{.content = std::move(compiled)};
  if (const auto* value = table.find("algorithm"))
    scheme.algorithm = HS_TRY(value->read(parse_enum<Algorithm>));
  if (const auto* value = table.find("key"))
    scheme.key_form = HS_TRY(value->read(parse_enum<KeyForm>));
  if (const auto* value = table.find("encoding"))
    scheme.encoding = HS_TRY(value->read(parse_enum<Encoding>));
  return scheme;
}

Result<ReplyRule> read_reply_rule(const TomlValue& table) {
  HS_TRY(table.check_keys(reply_keys));
  ReplyRule rule;
  const auto* statuses = HS_TRY(require(table, "status"));
  for (const auto& status : statuses->items()) {
    rule.statuses.push_back(HS_TRY(status.read(StatusRange::parse)));
  }
  const auto* outcome = HS_TRY(require(table, "outcome"));
  rule.verdict.outcome = HS_TRY(outcome->read(parse_enum<Outcome>));
  if (const auto* value = table.find("disable_endpoint")) {
    rule.verdict.disable_endpoint = HS_TRY(value->read(parse_boolean));
  }
  if (const auto* value = table.find("reason")) rule.verdict.reason = HS_TRY(value->text());
  return rule;
}

Result<> read_headers_and_signature(const TomlValue& root, Profile& profile) {
  const auto* signature = root.find("signature");
  if (signature != nullptr) profile.signature = HS_TRY(read_signature(*signature));

  bool sends_signature = false;
  if (const auto* headers = root.find("headers")) {
    if (headers->kind != TomlValue::Kind::table) return headers->error("This must be a table.");
    for (const auto& header : headers->children) {
      profile.headers.push_back(HS_TRY(read_header(header)));
      if (!profile.headers.back().value.uses("signature")) continue;
      if (signature == nullptr) return header.error("${signature} needs a [signature] table.");
      sends_signature = true;
    }
  }
  if (signature != nullptr && !sends_signature) {
    return signature->error("No header sends the signature. Put ${signature} into one.");
  }
  return {};
}

Result<std::vector<Duration>> read_retry(const TomlValue& list) {
  if (list.items().size() > max_retries) {
    return list.error(fmt::format("The list is too long. Keep it to {} waits.", max_retries));
  }
  std::vector<Duration> waits;
  for (const auto& wait : list.items()) waits.push_back(HS_TRY(wait.read(parse_duration)));
  return waits;
}

}  // namespace

Result<Profile> Profile::compile(const std::string& file, std::string text) {
  const auto root = HS_TRY(TomlValue::parse(std::move(text), file));
  HS_TRY(root.check_keys(profile_keys));

  const auto* body_text = root.find("body");
  auto compiled = HS_TRY(body_text != nullptr ? read_template(*body_text, Place::body)
                                              : Template::compile("${data}", Place::body));
  Profile profile{.name = file.substr(0, file.rfind(".toml")), .body = std::move(compiled)};
  HS_TRY(read_headers_and_signature(root, profile));
  if (const auto* value = root.find("description")) profile.description = HS_TRY(value->text());
  if (const auto* value = root.find("retry")) profile.retry = HS_TRY(read_retry(*value));
  if (const auto* value = root.find("timeout"))
    profile.timeout = HS_TRY(value->read(parse_timeout));
  if (const auto* rules = root.find("replies")) {
    for (const auto& rule : rules->items())
      profile.replies.push_back(HS_TRY(read_reply_rule(rule)));
  }
  return profile;
}

}  // namespace hookspool
