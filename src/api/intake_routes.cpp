#include "hookspool/core/ascii.hpp"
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

Result<Posting> posting_of(const Call& call, std::string_view body) {
  constexpr std::string_view key_header = "Idempotency-Key";
  const auto key = find_header(call.request.headers, key_header);
  for (const auto& [name, value] : call.request.headers) {
    if (equals_ignoring_case(name, key_header) && value != key) {
      return fail(Code::duplicate_field,
                  "There are two Idempotency-Key headers, and they differ. Send one.",
                  "idempotency_key");
    }
  }
  return Posting{.body = body, .idempotency_key = key};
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
  const auto posting = HS_TRY(posting_of(call, text));
  auto submission = HS_TRY(read_event(posting, call.services.rules));
  return submit_one(call, std::move(submission));
}

Result<> submit_raw_event(Call& call) {
  const auto text = HS_TRY(call.take_text());
  const auto posting = HS_TRY(posting_of(call, text));
  auto submission =
      HS_TRY(read_raw_event(posting, parse_query(call.request.query), call.services.rules));
  return submit_one(call, std::move(submission));
}

Result<> submit_batch(Call& call) {
  const auto text = HS_TRY(call.take_text());
  const auto posting = HS_TRY(posting_of(call, text));
  auto submissions = HS_TRY(read_batch(posting, call.services.rules));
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
