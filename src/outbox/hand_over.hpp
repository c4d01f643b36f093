#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "hookspool/store/batch.hpp"
#include "row.hpp"

namespace hookspool::outbox {

struct Offer {
  RowKey key;
  Submission submission;
};

/// A tenant that is over its quota.
struct HeldTenant {
  std::string tenant;
  Duration retry_after{};
};

/// What became of the rows that were offered. A row that is neither stored nor refused stays in the
/// table, to be offered again later.
struct Verdicts {
  /// The rows whose events are committed.
  std::vector<RowKey> stored;
  std::vector<Refusal> refused;
  std::vector<HeldTenant> held;
  /// The error that kept the remaining rows from being stored.
  std::optional<Error> blocking_error;
};

/// Stores all of the submissions or none, and returns after the commit. If one submission is at
/// fault, the error has its index.
using Accept = std::function<Receipts(std::vector<Submission>)>;

/// Stores `offers` through `accept`, in their order and in as few calls as their faults allow. An
/// offer that is refused does not keep the others out. One that is over its tenant's quota keeps
/// out only that tenant's later offers. If an offer has to wait for any other reason, none after it
/// is stored.
[[nodiscard]] Verdicts hand_over(std::vector<Offer> offers, const Accept& accept);

}  // namespace hookspool::outbox
