#pragma once

#include <chrono>
#include <cstdint>
#include <map>
#include <set>
#include <string>
#include <vector>

#include "hookspool/core/time.hpp"

namespace hookspool::outbox {

/// The tenants and ordering keys whose rows the reader leaves out for now, so that they do not fill
/// every batch. A tenant is held when it is over its quota, and a key when one of its rows is
/// locked.
class Holds {
 public:
  using Moment = std::chrono::steady_clock::time_point;

  /// After a new hold, no hold ends for this long. A quota then has room for many rows at once. And
  /// however many holds there are, the reader gets past all of them to the rows behind.
  static constexpr Duration pause = 500ms;
  /// New holds keep an old one from ending for at most this long.
  static constexpr Duration longest_delay = 10s;
  /// A tenant is tried again this soon, because the operator may have raised its quota.
  static constexpr Duration longest_tenant_hold = 5s;
  static constexpr Duration key_hold = 2s;
  /// A tenant is reported for this long after its hold, so that a backlog shows as one long hold.
  static constexpr Duration report_lingers = 2s;

  /// Returns true unless the tenant is being reported already.
  bool hold_tenant(const std::string& tenant, Duration retry_after, Moment now);

  /// `key` is the hash of a tenant and an ordering key.
  void hold_key(std::int64_t key, Moment now);

  /// Ends the holds whose time is over.
  void release(Moment now);

  /// When `release` will next end a hold. The far future if nothing is held.
  [[nodiscard]] Moment next_release() const;

  [[nodiscard]] std::vector<std::string> tenants() const;
  [[nodiscard]] const std::set<std::int64_t>& keys() const { return keys_; }
  [[nodiscard]] std::size_t size() const { return tenants_.size() + keys_.size(); }

  /// The tenants that are held, or were a moment ago, in alphabetical order.
  [[nodiscard]] std::vector<std::string> reported_tenants() const;

 private:
  /// When each tenant's hold is over.
  std::map<std::string, Moment> tenants_;
  /// When each tenant leaves the report.
  std::map<std::string, Moment> reported_;
  std::set<std::int64_t> keys_;
  Moment keys_end_;
  Moment pause_end_;
};

}  // namespace hookspool::outbox
