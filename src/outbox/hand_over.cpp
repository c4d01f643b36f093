#include "hand_over.hpp"

#include <algorithm>
#include <span>

namespace hookspool::outbox {
namespace {

std::vector<Submission> submissions_of(std::span<const Offer> offers) {
  std::vector<Submission> submissions;
  submissions.reserve(offers.size());
  for (const auto& offer : offers) submissions.push_back(offer.submission);
  return submissions;
}

/// Removes the offer at `index` and its tenant's later ones, and returns the offers that are left.
std::span<Offer> without_tenant_from(std::span<Offer> offers, std::size_t index) {
  const auto tenant = offers[index].submission.tenant;
  const auto removed = std::ranges::remove_if(
      offers.subspan(index), [&](const Offer& offer) { return offer.submission.tenant == tenant; });
  return offers.first(offers.size() - removed.size());
}

void note_receipts(std::span<const Offer> offers, std::span<const Receipt> receipts,
                   Verdicts& verdicts) {
  for (std::size_t i = 0; i < offers.size(); ++i) {
    if (receipts[i].ignored.empty()) {
      verdicts.stored.push_back(offers[i].key);
    } else {
      verdicts.refused.push_back({.key = offers[i].key, .error = ignored_in_repeat(receipts[i])});
    }
  }
}

/// Whether the store may have room for fewer offers, though it has none for all at once.
bool may_take_fewer(Code code) {
  return code == Code::overloaded || code == Code::batch_too_large || code == Code::quota_exceeded;
}

}  // namespace

// After a refusal the next call takes fewer offers, and after a success it takes more. So a table
// full of faulty rows costs no more than one or two calls for each row.
Verdicts hand_over(std::vector<Offer> offers, const Accept& accept) {
  Verdicts verdicts;
  std::span rest(offers);
  std::size_t count = rest.size();
  while (!rest.empty()) {
    const auto part = rest.first(std::min(count, rest.size()));
    const auto receipts = accept(submissions_of(part));
    if (receipts) {
      note_receipts(part, *receipts, verdicts);
      rest = rest.subspan(part.size());
      count = 2 * part.size();
      continue;
    }
    const Error& error = receipts.error();
    if (error.code == Code::quota_exceeded && (error.index || part.size() == 1)) {
      // The tenant is held at once. Asking again after its earlier offers are stored would chase
      // the quota as it refills, with a call for each row.
      const auto index = error.index.value_or(0);
      verdicts.held.push_back(
          {.tenant = part[index].submission.tenant, .retry_after = error.retry_after});
      rest = without_tenant_from(rest, index);
      count = std::max(index + 1, part.size() / 2);
    } else if (error.index == 0) {
      verdicts.refused.push_back({.key = part.front().key, .error = error});
      rest = rest.subspan(1);
      count = 1;
    } else if (error.index) {
      count = *error.index;
    } else if (may_take_fewer(error.code) && part.size() > 1) {
      count = part.size() / 2;
    } else {
      verdicts.blocking_error = error;
      break;
    }
  }
  return verdicts;
}

}  // namespace hookspool::outbox
