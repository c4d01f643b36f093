#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "hookspool/core/records/audit_entry.hpp"
#include "hookspool/core/time.hpp"

namespace hookspool {

/// What the store knows of one idempotency key of the admin API: the answer to the request that
/// used the key, or else how far that request has come.
struct StoredAnswer {
  /// A digest of the caller and the key.
  std::string id;
  /// The tenant whose records the request is about. The answer is removed with that tenant. Empty
  /// for a request about the whole daemon.
  std::string tenant;
  /// The operator's answers about a tenant have an allowance of their own, so that the tenant
  /// cannot push them out.
  bool is_operators = false;
  /// Tells a repeat from another request with the same key. It is sealed.
  std::string request;
  /// Empty until the request has been answered. It is sealed.
  std::string response;
  /// What a repeat needs to go on where an interrupted request stopped. It holds no secret.
  std::string progress;
  /// A random name for the one copy of the request that may write this record.
  std::string holder;
  /// Until then, other nodes take it that a holder which has not answered is still at work. Every
  /// write gives it a new value.
  Time held_until;
  Time expires_at;
  /// Not stored. To replace the record of another holder, give the `held_until` that was read from
  /// it. So a record that has changed since it was read is never replaced.
  std::optional<Time> replaces;
};

/// The answers of one tenant may weigh this much, in bytes. The oldest go to make room for a new
/// one. An answer weighs `answer_base_weight` plus the size of its response.
inline constexpr std::int64_t answer_allowance = std::int64_t{64} << 20;
inline constexpr std::int64_t answer_base_weight = 4096;

/// What a request of the admin API leaves in the store. A write that carries a record stores both
/// or neither. If another holder has the answer's id, the write changes nothing, and fails with
/// `idempotency_conflict`.
struct RequestRecord {
  std::vector<AuditEntry> audit;
  std::optional<StoredAnswer> answer;
};

}  // namespace hookspool
