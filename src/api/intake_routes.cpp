#include "routes.hpp"

namespace hookspool::routes {
namespace {

/// Written by hand, because every event passes here. Ids need no escaping.
void append_receipt(std::string& out, const Receipt& receipt) {
  out.append(R"({"id":")").append(receipt.id.text()).append(R"(","deliveries":[)");
  for (const auto& id : receipt.deliveries) {
    if (&id != &receipt.deliveries.front()) out += ',';
    out.append("\"").append(id.text()).append("\"");
  }
  out.append(R"(],"duplicate":)").append(receipt.duplicate ? "true}" : "false}");
}

std::string_view idempotency_header(const Call& call) {
  return find_header(call.request.headers, "Idempotency-Key");
}

Result<> submit_one(Call& call, Submission submission) {
  std::vector<Submission> submissions;
  submissions.push_back(std::move(submission));
  call.services.spool.accept(
      std::move(submissions), [respond = std::move(call.respond)](Receipts receipts) {
        if (!receipts) {
          receipts.error().index.reset();
          respond(problem(receipts.error()));
          return;
        }
        std::string body;
        body.reserve(128);
        append_receipt(body, receipts->front());
        respond(json_response(receipts->front().duplicate ? 200 : 202, std::move(body)));
      });
  return {};
}

}  // namespace

Result<> submit_event(Call& call) {
  const auto text = HS_TRY(call.take_text());
  auto submission = HS_TRY(
      read_event({.body = text, .idempotency_key = idempotency_header(call)}, call.services.rules));
  return submit_one(call, std::move(submission));
}

Result<> submit_raw_event(Call& call) {
  const auto text = HS_TRY(call.take_text());
  auto submission =
      HS_TRY(read_raw_event({.body = text, .idempotency_key = idempotency_header(call)},
                            parse_query(call.request.query), call.services.rules));
  return submit_one(call, std::move(submission));
}

Result<> submit_batch(Call& call) {
  const auto text = HS_TRY(call.take_text());
  auto submissions = HS_TRY(
      read_batch({.body = text, .idempotency_key = idempotency_header(call)}, call.services.rules));
  call.services.spool.accept(std::move(submissions),
                             [respond = std::move(call.respond)](Receipts receipts) {
                               if (!receipts) {
                                 respond(problem(receipts.error()));
                                 return;
                               }
                               std::string body = R"({"events":[)";
                               for (const auto& receipt : *receipts) {
                                 if (&receipt != &receipts->front()) body += ',';
                                 append_receipt(body, receipt);
                               }
                               respond(json_response(202, std::move(body) + "]}"));
                             });
  return {};
}

}  // namespace hookspool::routes
