#include <algorithm>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <fmt/format.h>

#include "hookspool/api/routes.hpp"
#include "hookspool/core/text/ascii.hpp"
#include "hookspool/core/text/unicode.hpp"
#include "hookspool/dispatch/registry.hpp"
#include "hookspool/dispatch/spool.hpp"
#include "hookspool/intake/submission.hpp"

namespace hookspool::routes {
namespace {

/// What a repeat has asked for in vain takes the place of any other warning about it.
std::vector<std::string> warnings_in(const Receipt& receipt) {
  if (receipt.ignored.empty()) return receipt.warnings;
  auto warnings = receipt.ignored;
  for (auto& warning : warnings)
    warning += " For that, send a new event, with a key or an id of its own.";
  return warnings;
}

/// This JSON is written by hand for speed, because every event passes here. Ids need no escaping.
void append_receipt(std::string& out, const Receipt& receipt) {
  out.append(R"({"id":")").append(receipt.id.text()).append(R"(","deliveries":[)");
  for (const auto& id : receipt.deliveries) {
    if (&id != &receipt.deliveries.front()) out += ',';
    out.append("\"").append(id.text()).append("\"");
  }
  out.append(R"(],"duplicate":)").append(receipt.duplicate ? "true" : "false");
  if (const auto warnings = warnings_in(receipt); !warnings.empty())
    out.append(R"(,"warnings":)").append(Json(warnings).source());
  out += '}';
}

Response answer(const std::vector<Receipt>& receipts, bool is_batch) {
  std::string body = is_batch ? R"({"events":[)" : "";
  body.reserve(128 * receipts.size());
  for (std::size_t i = 0; i < receipts.size(); ++i) {
    if (i > 0) body += ',';
    append_receipt(body, receipts[i]);
  }
  if (is_batch) body += "]}";
  return json_text_response(!is_batch && receipts.front().duplicate ? 200 : 202, std::move(body));
}

Result<PostedBody> posted_body_of(const Call& call, std::string_view body, CloudEventMode mode) {
  constexpr std::string_view key_header = "Idempotency-Key";
  const auto key = find_header(call.request.headers, key_header);
  for (const auto& [name, value] : call.request.headers) {
    if (equals_ignoring_case(name, key_header) && value != key) {
      return fail(Code::duplicate_field,
                  "There are two Idempotency-Key headers, and they differ. Send one.",
                  "idempotency_key");
    }
  }
  const bool is_cloud_event = mode == CloudEventMode::structured || mode == CloudEventMode::batched;
  return PostedBody{.body = body,
                    .idempotency_key = key,
                    .envelope = is_cloud_event ? Envelope::cloud_event : Envelope::own};
}

/// `read` is what came of a request that was not read as a binary CloudEvent. If it has failed and
/// has a `ce-` header, the producer probably meant one.
template <class T>
Result<T> with_binary_mode_advice(Result<T> read, const Call& call, const PostedBody& posted) {
  const auto is_attribute = [](const Header& header) {
    return lower_case(header.name).starts_with("ce-");
  };
  if (!read && posted.envelope == Envelope::own &&
      std::ranges::any_of(call.request.headers, is_attribute)) {
    read.error().detail +=
        " A CloudEvent in ce- headers needs ce-specversion, and is posted to /v1/events.";
  }
  return read;
}

/// Gives the submission its tenant, and checks that the caller may send it. The spool checks a
/// tenant that is named, because the name may be an alias that this node has yet to hear of.
Result<> authorize(Submission& submission, const Call& call) {
  if (submission.only_endpoint && call.caller.role != Role::admin) {
    return fail(Code::forbidden,
                "Only an admin can send an event to one endpoint. Leave out `endpoint`, or use a "
                "key with the role admin.",
                "endpoint");
  }
  if (submission.tenant.empty()) submission.tenant = call.caller.tenant;
  if (submission.tenant.empty()) submission.tenant = default_tenant;
  return {};
}

Result<> submit(Call& call, std::vector<Submission> submissions, bool is_batch) {
  const auto traceparent = valid_traceparent(find_header(call.request.headers, "traceparent"));
  for (std::size_t i = 0; i < submissions.size(); ++i) {
    if (!traceparent.empty()) submissions[i].traceparent = traceparent;
    if (auto settled = authorize(submissions[i], call); !settled)
      return is_batch ? in_batch(i, std::move(settled).error()) : settled;
  }
  call.services.spool.accept(
      std::move(submissions),
      [respond = std::move(call.respond), is_batch](Receipts receipts) {
        if (!receipts && !is_batch) receipts.error().index.reset();
        respond(receipts ? answer(*receipts, is_batch) : problem(receipts.error()));
      },
      {.key_digest = call.caller.digest,
       .uses_tenants_budget = true,
       .is_admin = call.caller.role == Role::admin,
       .tenant = call.caller.tenant});
  return {};
}

Result<> submit_one(Call& call, Result<Submission> submission) {
  if (!submission) return Failure(std::move(submission).error());
  std::vector<Submission> submissions;
  submissions.push_back(*std::move(submission));
  return submit(call, std::move(submissions), false);
}

}  // namespace

RawQuery split_raw_query(std::string_view query) {
  RawQuery split;
  for (auto& [name, value] : parse_query(query)) {
    if (equals_ignoring_case(name, "key")) {
      split.key = std::move(value);
    } else {
      split.fields.emplace_back(std::move(name), std::move(value));
    }
  }
  return split;
}

Result<> submit_event(Call& call) {
  const auto& headers = call.request.headers;
  const auto& rules = call.services.rules;
  const auto mode = HS_TRY(cloud_event_mode_of(headers));
  const auto text = HS_TRY(call.take_text());
  const auto posted = HS_TRY(posted_body_of(call, text, mode));
  // A sender of CloudEvents has one URL for all modes, and the media type tells them apart.
  if (mode == CloudEventMode::batched && trim(text).starts_with('[')) {
    auto submissions = HS_TRY(read_batch(posted, rules));
    return submit(call, std::move(submissions), true);
  }
  return submit_one(call, mode == CloudEventMode::binary
                              ? read_binary_cloud_event(text, headers, rules)
                              : with_binary_mode_advice(read_event(posted, rules), call, posted));
}

Result<> submit_raw_event(Call& call) {
  const auto query = split_raw_query(call.request.query);
  const auto body = HS_TRY(names_content_type(query.fields) ? call.take_bytes() : call.take_text());
  const auto posted = HS_TRY(posted_body_of(call, body, CloudEventMode::none));
  // If `key` is not an API key, the caller was let in by a token in a header, and probably meant
  // `key` as an idempotency key.
  if (!query.key.empty() &&
      !call.services.registry.directory().keys().contains(digest_of_token(query.key))) {
    return in_field("key", {.code = Code::unknown_field,
                            .detail = "This takes a submit key. Did you mean `idempotency_key`?"});
  }
  return submit_one(
      call, with_binary_mode_advice(read_raw_event(posted, query.fields, call.services.rules), call,
                                    posted));
}

Result<> submit_batch(Call& call) {
  const auto mode = HS_TRY(cloud_event_mode_of(call.request.headers));
  const auto text = HS_TRY(call.take_text());
  const auto posted = HS_TRY(posted_body_of(call, text, mode));
  auto submissions =
      HS_TRY(with_binary_mode_advice(read_batch(posted, call.services.rules), call, posted));
  return submit(call, std::move(submissions), true);
}

}  // namespace hookspool::routes
