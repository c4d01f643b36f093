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

}  // namespace

// After a refusal the next call takes fewer offers, and after a success it takes more. So a table
// full of faulty rows costs no more than one or two calls for each row.
Verdicts hand_over(const std::vector<Offer>& offers, const Accept& accept) {
  Verdicts verdicts;
  std::span rest(offers);
  std::size_t count = rest.size();
  while (!rest.empty()) {
    const auto part = rest.first(std::min(count, rest.size()));
    const auto receipts = accept(submissions_of(part));
    if (receipts) {
      for (const auto& offer : part) verdicts.stored.push_back(offer.key);
      rest = rest.subspan(part.size());
      count = 2 * part.size();
      continue;
    }
    const Error& error = receipts.error();
    if (error.index == 0) {
      verdicts.refused.push_back({.key = part.front().key, .error = error});
      rest = rest.subspan(1);
      count = 1;
    } else if (error.index) {
      count = *error.index;
    } else if (error.code == Code::overloaded && part.size() > 1) {
      count = part.size() / 2;  // a limit may have room for fewer, but never for all at once
    } else {
      verdicts.blocking_error = error;
      break;
    }
  }
  return verdicts;
}

}  // namespace hookspool::outbox
