#pragma once

#include <functional>
#include <memory>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "hookspool/api/held_key.hpp"
#include "hookspool/api/services.hpp"
#include "hookspool/core/records/audit_entry.hpp"
#include "hookspool/core/records/directory_change.hpp"
#include "hookspool/core/records/stored_answer.hpp"
#include "hookspool/net/server/http_handler.hpp"

namespace hookspool {

/// The start of an entry about a request with `key`, which is null for the admin token.
[[nodiscard]] AuditEntry entry_of(const ApiKey* key, std::string action);

/// Gets the audit entry of one request into the store, and with it the answer if the request has an
/// idempotency key. A request that is refused leaves neither.
///
/// No change may be on disk without its entry. So a route that changes something uses `attach_to`,
/// `record_step` or `record_first`, once it has made all its checks. Whatever is still to be stored
/// when the route answers is stored by `settle`.
class Audit {
 public:
  /// `key` is null for a request without an idempotency key. A request that goes on from an earlier
  /// copy shares that copy's entry.
  Audit(AuditEntry entry, std::shared_ptr<HeldKey> key)
      : entry_(std::move(entry)), key_(std::move(key)), needs_entry_(earlier_progress().empty()) {}

  void set_tenant(std::string tenant) { entry_.tenant = std::move(tenant); }

  void set_subject(std::string id) { entry_.subject = std::move(id); }

  /// Notes the names of the fields in a request's body.
  void note_fields(std::string_view body, const Limits& limits);

  /// Leaves no entry. This is for a request that turns out to change nothing, such as a dry run.
  void waive() { needs_entry_ = false; }

  /// The last `progress` that was stored by a copy of this request which gave no answer, because it
  /// failed halfway or the daemon died. Empty if there was no such copy.
  [[nodiscard]] std::string_view earlier_progress() const;

  /// For a change of the directory. The change, its entry and its answer are then one commit.
  void attach_to(DirectoryChange& change, const Response& response, const Services& services);

  /// For other writes, which know their answer only afterwards. Returns the record that the write
  /// must carry. The first one has the entry, so the request must fail if that write does.
  [[nodiscard]] RequestRecord record_step(const Services& services, std::string progress);

  /// For work that is not a write of the store, or is one that cannot carry a record. Stores the
  /// record by itself. The work may start only if that has succeeded.
  void record_first(const Services& services, std::string progress,
                    std::function<void(const Result<>&)> done);

  /// Stores what is left, and then responds. It responds at once if the request has failed.
  void settle(const Services& services, Response response, Respond respond);

 private:
  [[nodiscard]] AuditEntry stamped_entry(const Services& services) const;
  /// The entry, unless it is stored or waived.
  [[nodiscard]] std::vector<AuditEntry> take_entry(const Services& services);
  void store(const Services& services, RequestRecord record,
             std::function<void(const Result<>&)> done) const;

  AuditEntry entry_;
  std::shared_ptr<HeldKey> key_;
  bool needs_entry_;
  bool needs_answer_ = true;
};

}  // namespace hookspool
