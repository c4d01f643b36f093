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

  /// For a request that changes nothing after all.
  void waive() { is_settled_ = true; }

  /// Has the entry committed with `change`, so that neither is stored without the other.
  void attach_to(DirectoryChange& change, const Services& services);

  /// Stores the entry before it responds, unless that is settled or the request has failed.
  void settle(const Services& services, Response response, Respond respond);

 private:
  AuditEntry entry_;
  bool is_settled_ = false;
};

}  // namespace hookspool
