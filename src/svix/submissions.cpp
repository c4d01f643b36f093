// The routes that make a message.

#include <array>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include <fmt/format.h>

#include "applications.hpp"
#include "changes.hpp"
#include "hookspool/core/text/unicode.hpp"
#include "hookspool/dispatch/registry.hpp"
#include "hookspool/dispatch/spool.hpp"
#include "input.hpp"
#include "lookup.hpp"
#include "message_body.hpp"
#include "routes.hpp"
#include "views.hpp"

namespace hookspool::svix {
namespace {

constexpr auto example_fields = std::to_array<std::string_view>({"eventType", "exampleIndex"});

/// What a submission needs for its answer, once the spool has taken it.
struct Answer {
  /// The event without its data, and as yet without its id.
  Event event;
  Json payload;
  Respond respond;

  void accept(EventId id) {
    event.id = id;
    respond(json_response(202, view_message(event, payload)));
  }

  void refuse_repeat() const {
    respond(
        problem({.code = Code::conflict,
                 .detail = event.idempotency_key.starts_with(request_key_mark)
                               ? "The idempotency-key was used before, for another message. "
                                 "Give each message its own."
                               : fmt::format("The application has a message with the eventId {} "
                                             "already. Give each message its own.",
                                             excerpt(event.idempotency_key))}));
  }
};

/// An event has one idempotency key, and a message can have two names that must be unique. So the
/// `eventId` is the key where there is one, and the request's own key is only stored beside it.
/// That tells a request which is sent again from another with the same `eventId`.
Result<> add_request_key(Submission& submission, const Request& request) {
  const auto given = find_header(request.headers, "Idempotency-Key");
  if (given.empty()) return {};
  const bool has_event_id = !submission.idempotency_key.empty();
  auto key = HS_TRY(within(
      "idempotency-key",
      parse_label(has_event_id ? std::string(given) : request_key_mark + std::string(given))));
  (has_event_id ? submission.request_id : submission.idempotency_key) = std::move(key);
  return {};
}

void answer_repeat(const Services& services, const std::shared_ptr<Answer>& answer,
                   const Receipt& receipt) {
  const Event& event = answer->event;
  if (event.request_id.empty() || !receipt.ignored.empty()) {
    const bool is_same =
        event.idempotency_key.starts_with(request_key_mark) && receipt.ignored.empty();
    is_same ? answer->accept(receipt.id) : answer->refuse_repeat();
    return;
  }
  services.log_thread.call(
      event.tenant, [&log = services.log, id = receipt.id] { return log.find_events({&id, 1}); },
      [answer, id = receipt.id](const Result<std::vector<Event>>& first) {
        if (!first) {
          answer->respond(problem(first.error()));
          return;
        }
        const bool is_same =
            !first->empty() && first->front().request_id == answer->event.request_id;
        is_same ? answer->accept(id) : answer->refuse_repeat();
      });
}

Result<> submit_message(Call& call, const Tenant& tenant, Submission submission) {
  const bool with_content = HS_TRY(query_flag(call.request, "with_content", true));
  HS_TRY(add_request_key(submission, call.request));
  // The spool looks the name up again, because another node may have given it to another tenant.
  submission.tenant = call.ids.front();
  submission.traceparent = valid_traceparent(find_header(call.request.headers, "traceparent"));

  auto answer = std::make_shared<Answer>(
      Answer{.event = {.tenant = tenant.id,
                       .type = submission.type,
                       .idempotency_key = submission.idempotency_key,
                       .deliver_at = submission.deliver_at,
                       .channels = submission.channels,
                       .request_id = submission.request_id},
             .payload = with_content ? view_payload(submission.data, submission.content_type)
                                     : no_payload(),
             .respond = std::exchange(call.respond, nullptr)});
  std::vector<Submission> submissions;
  submissions.push_back(std::move(submission));
  call.services.spool.accept(
      std::move(submissions),
      [&services = call.services, answer = std::move(answer)](Receipts receipts) {
        if (receipts) {
          const Receipt& receipt = receipts->front();
          receipt.duplicate ? answer_repeat(services, answer, receipt) : answer->accept(receipt.id);
          return;
        }
        Error& error = receipts.error();
        error.index.reset();
        error.code == Code::idempotency_conflict ? answer->refuse_repeat()
                                                 : answer->respond(problem(error));
      },
      {.key_digest = call.caller.digest,
       .uses_tenants_budget = true,
       .tenant = call.caller.tenant});
  return {};
}

Result<std::string> example_of(const EventType& type, std::int64_t index) {
  if (index == 0 && !type.example.empty()) return type.example;
  if (const auto example = example_in(type.schema, index)) return std::string(example->source());
  return in_field(
      index == 0 ? "eventType" : "exampleIndex",
      {.detail = "The event type has no such example. Add it to the `examples` of its schema."});
}

}  // namespace

Result<> create_message(Call& call) {
  const auto body = HS_TRY(call.take_text());
  const auto fields = HS_TRY(body_fields(body, message_fields(), call.services));
  auto submission = HS_TRY(read_new_message(fields, call.services));
  if (const auto tenant = application_of(call))
    return submit_message(call, **tenant, std::move(submission));
  ensure_application(call, fields.json("application"),
                     [submission = std::move(submission)](Call& ready, const Tenant& tenant) {
                       return submit_message(ready, tenant, submission);
                     });
  return {};
}

Result<> send_example(Call& call) {
  constexpr std::int64_t most_examples = 10'000;
  const auto* endpoint = HS_TRY(endpoint_of(call, call.id));
  const auto body = HS_TRY(call.take_text());
  const auto fields = HS_TRY(body_fields(body, example_fields, call.services));
  const auto name = HS_TRY(fields.label("eventType"));
  if (name.empty()) return missing_field("eventType", R"("eventType": "order.paid")");
  const auto* type = call.services.registry.directory().find_event_type(name);
  if (type == nullptr) return not_found("event type", name);
  const auto index = HS_TRY(fields.whole_number("exampleIndex", 0, most_examples));
  Submission submission{.type = name, .only_endpoint = endpoint->id};
  submission.data = HS_TRY(example_of(*type, index.value_or(0)));

  audit_as(call, *endpoint);
  const auto waiting = std::make_shared<Call>(std::move(call));
  waiting->audit->record_first(
      waiting->services, "started", [waiting, submission](const Result<>& recorded) {
        const auto started = recorded.and_then([&] { return application_of(*waiting); })
                                 .and_then([&](const Tenant* tenant) {
                                   return submit_message(*waiting, *tenant, submission);
                                 });
        if (!started) waiting->respond(problem(started.error()));
      });
  return {};
}

}  // namespace hookspool::svix
