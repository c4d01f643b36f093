#pragma once

#include <string>
#include <string_view>
#include <utility>

#include "hookspool/api/services.hpp"
#include "hookspool/core/records/audit_entry.hpp"
#include "hookspool/core/records/directory_change.hpp"
#include "hookspool/net/server/http_handler.hpp"

namespace hookspool {

/// The audit entry of one request, until it is stored. Only a request that succeeds leaves one.
class Audit {
 public:
  explicit Audit(AuditEntry entry) : entry_(std::move(entry)) {}

  void set_tenant(std::string tenant) { entry_.tenant = std::move(tenant); }

  void set_subject(std::string id) { entry_.subject = std::move(id); }

  /// Notes the names of the fields in a request's body.
  void note_fields(std::string_view body, const Limits& limits);

  /// Leaves no entry. This is for a request that turns out to change nothing, such as a dry run.
  void waive() { is_settled_ = true; }

  /// Adds the entry to `change`, so that both are committed together and neither is stored alone.
  void attach_to(DirectoryChange& change, const Services& services);

  /// Stores the entry, and then responds. It responds at once if the request has failed, or if the
  /// entry was already waived or attached to a change.
  void settle(const Services& services, Response response, Respond respond);

 private:
  AuditEntry entry_;
  bool is_settled_ = false;
};

}  // namespace hookspool
