#include "hookspool/dispatch/spool.hpp"

#include <utility>

#include <fmt/format.h>

#include "hookspool/core/unicode.hpp"

namespace hookspool {

void Spool::accept(std::vector<Submission> submissions, std::function<void(Receipts)> done) {
  auto parcel = fan_out(std::move(submissions));
  if (!parcel) {
    done(Failure(std::move(parcel).error()));
    return;
  }
  parts_.store.submit(*std::move(parcel),
                      [this, done = std::move(done)](const Parcel& stored, Receipts receipts) {
                        for (std::size_t i = 0; receipts && i < stored.size(); ++i) {
                          if (!(*receipts)[i].duplicate) parts_.dispatcher.admit(stored[i]);
                        }
                        done(std::move(receipts));
                      });
}

Result<Parcel> Spool::fan_out(std::vector<Submission> submissions) {
  const Time now = parts_.clock.now();
  Parcel parcel;
  parcel.reserve(submissions.size());
  for (auto& submission : submissions) {
    if (parts_.directory.find_tenant(submission.tenant) == nullptr) {
      return Failure(
          Error{.code = Code::unknown_tenant,
                .detail = fmt::format("There is no tenant {}. Check the spelling, or make it"
                                      " with PUT /v1/tenants/{{id}}.",
                                      excerpt(submission.tenant)),
                .field = "tenant",
                .index = parcel.size()});
    }
    auto& [event, deliveries] = parcel.emplace_back();
    event = std::make_shared<const Event>(
        Event{.id = {parts_.ids.next(now)},
              .tenant = std::move(submission.tenant),
              .type = std::move(submission.type),
              .reference = std::move(submission.reference),
              .idempotency_key = std::move(submission.idempotency_key),
              .occurred_at = submission.occurred_at.value_or(now),
              .created_at = now,
              .data = std::move(submission.data)});
    for (const auto endpoint : parts_.directory.match(event->tenant, event->type)) {
      deliveries.push_back({.id = {parts_.ids.next(now)}, .endpoint_id = endpoint});
    }
  }
  return parcel;
}

}  // namespace hookspool
