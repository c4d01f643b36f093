#include "token_complaint.hpp"

#include <algorithm>
#include <array>
#include <cstddef>
#include <string_view>

#include "hookspool/core/json/value.hpp"
#include "hookspool/core/text/ascii.hpp"
#include "hookspool/core/text/names.hpp"
#include "hookspool/net/client/quotation.hpp"

namespace hookspool {
namespace {

/// Members that have not come by then would be cut from the message anyway.
constexpr std::size_t enough_complaint_bytes = 2 * kib;
constexpr std::size_t max_complaint_depth = 8;

constexpr auto oauth2_error_codes = std::to_array<std::string_view>(
    {"invalid_request", "invalid_client", "invalid_grant", "unauthorized_client",
     "unsupported_grant_type", "invalid_scope", "access_denied", "server_error",
     "temporarily_unavailable"});

/// Only members with these names are quoted, because any other might hold a token. Letter case, `_`
/// and `-` do not count, so `errorSummary` is among them.
constexpr auto complaint_names = std::to_array<std::string_view>(
    {"error",         "errors",        "error_code",     "error_description",
     "error_summary", "error_message", "error_messages", "error_msg",
     "error_reason",  "code",          "message",        "messages",
     "msg",           "title",         "detail",         "details",
     "description",   "reason",        "hint",           "faultstring"});

void take_member(TokenComplaint& complaint, std::string_view name, std::string_view text) {
  const auto is_name = [&](std::string_view known) { return same_name(known, name); };
  if (text.empty() || std::ranges::none_of(complaint_names, is_name)) return;
  if (complaint.code.empty() && std::ranges::count(oauth2_error_codes, text) > 0) {
    complaint.code = text;
  } else if (text != complaint.code && complaint.words.find(text) == std::string::npos) {
    complaint.words.append(complaint.words.empty() ? "" : "; ").append(text);
  }
}

/// The items of an array go by the name of the array.
void take_json(TokenComplaint& complaint, std::string_view name, const JsonValue& value) {
  if (const auto text = value.text()) take_member(complaint, name, *text);
  for (auto children = value.children(); const auto child = children.next();) {
    if (complaint.words.size() >= enough_complaint_bytes) return;
    take_json(complaint, child->name.empty() ? name : child->name, child->value);
  }
}

bool looks_like_form(std::string_view body) {
  return body.find('=') != std::string_view::npos &&
         body.find_first_of(" <{\n") == std::string_view::npos;
}

}  // namespace

TokenComplaint read_token_complaint(const Reply& reply) {
  TokenComplaint complaint;
  const auto body = trim(reply.body);
  // A success may have the token in a form that hookspool does not read, so its text is not quoted.
  const bool is_success = reply.status.value_or(0) / 100 == 2;
  if (const auto json = JsonValue::parse(body, max_complaint_depth)) {
    take_json(complaint, is_success ? "" : "error", *json);
  } else if (looks_like_form(body)) {
    for (const auto& [name, value] : parse_query(body)) {
      if (complaint.words.size() < enough_complaint_bytes) take_member(complaint, name, value);
    }
  } else if (!is_success && !body.starts_with('{')) {
    complaint.words = trim(words_of_page(body));
  }
  if (complaint.words.empty()) complaint.words = reply.challenge;
  return complaint;
}

}  // namespace hookspool
