#pragma once

#include <string>
#include <utility>
#include <vector>

#include "hookspool/api/credentials.hpp"
#include "hookspool/store/log_reader.hpp"

// What a caller sees of the records in the log.

namespace hookspool {

/// Each `show_to` returns false if the caller may not see the record. Otherwise it takes out of the
/// record what only the operator may know, which is the daemon's private network.
[[nodiscard]] bool show_to(const Caller& caller, const Event& event);
[[nodiscard]] bool show_to(const Caller& caller, const AuditEntry& entry);
[[nodiscard]] bool show_to(const Caller& caller, Delivery& delivery);
[[nodiscard]] bool show_to(const Caller& caller, EventDetail& detail);
[[nodiscard]] bool show_to(const Caller& caller, DeliveryDetail& detail);

/// The records that the caller may see, as the caller may see them. Those of an earlier tenant with
/// the same id are the oldest of a list, so leaving them out only makes the list end sooner.
template <class Record>
[[nodiscard]] std::vector<Record> shown_to(const Caller& caller, std::vector<Record> records) {
  std::vector<Record> shown;
  for (auto& record : records) {
    if (show_to(caller, record)) shown.push_back(std::move(record));
  }
  return shown;
}

/// `detail` is the cause of a failure, such as an attempt's.
[[nodiscard]] std::string cause_for(const Caller& caller, std::string detail);

}  // namespace hookspool
