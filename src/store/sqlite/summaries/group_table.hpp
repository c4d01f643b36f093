#pragma once

#include <cstddef>
#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "hookspool/store/summary_reader.hpp"
#include "sqlite/database.hpp"

// The groups of exceptions. These functions run inside the caller's transaction.
namespace hookspool::sqlite {

/// The `cause` of a delivery that has failed for this reason. `attempt` is the one that ended it,
/// if one did. PostgreSQL's routine of the same name must agree with this.
[[nodiscard]] std::string cause_of(std::string_view reason,
                                   const std::optional<Attempt>& attempt = std::nullopt);

/// Adds up the changes of one transaction to the sizes of groups. Any code that makes a delivery an
/// exception, or ends that, must count it here.
class GroupSizes {
 public:
  void add(const std::string& tenant, const ExceptionGroupId& group, std::int64_t change) {
    changes_[{group, tenant}] += change;
  }

  /// Writes the changes, and starts again from nothing.
  void store(Database& database);

 private:
  std::map<std::pair<ExceptionGroupId, std::string>, std::int64_t> changes_;
};

// These three keep the contracts of their namesakes in `SummaryReader`.
[[nodiscard]] std::vector<ExceptionGroup> list_groups(Database& database,
                                                      const GroupFilter& filter);
[[nodiscard]] std::vector<Delivery> list_members(Database& database, const ExceptionGroupId& group,
                                                 std::optional<DeliveryId> before,
                                                 std::size_t limit);
[[nodiscard]] std::vector<GroupMember> scan_group(Database& database, const GroupScan& scan);

}  // namespace hookspool::sqlite
