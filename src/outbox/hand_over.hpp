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

/// What became of some rows. Those in neither list stay as they are, for later.
struct Verdicts {
  /// Their events are committed.
  std::vector<RowKey> stored;
  std::vector<Refusal> refused;
  /// Why the rest had to stay.
  std::optional<Error> hindrance;
};

/// Stores all of the submissions or none, and returns after the commit. An error that is one
/// submission's has its index.
using Accept = std::function<Receipts(std::vector<Submission>)>;

/// Has `offers` stored in their order, in as few calls as their faults allow. One that is refused
/// does not keep the others out. None is stored after one that had to stay.
[[nodiscard]] Verdicts hand_over(const std::vector<Offer>& offers, const Accept& accept);

}  // namespace hookspool::outbox
