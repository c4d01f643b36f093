#pragma once

#include <string>
#include <string_view>
#include <utility>

#include "database.hpp"
#include "hookspool/core/master_key.hpp"

namespace hookspool::sqlite {

/// Seals and unseals the columns of one row. It must not outlive the database.
class SealedRow {
 public:
  SealedRow(const Database& database, std::string_view table, std::string row)
      : key_(database.key()), table_(table), row_(std::move(row)) {}
  SealedRow(const Database& database, std::string_view table, IdBits id)
      : SealedRow(database, table, std::to_string(id.tick)) {}

  [[nodiscard]] std::string seal(std::string_view column, std::string_view plain) const;

  /// Reads the next column, which is `column`.
  [[nodiscard]] std::string read(std::string_view column, Rows& rows) const;

 private:
  const MasterKey& key_;
  std::string_view table_;
  std::string row_;
};

/// Gives the database its key. Secrets that are in plain text or under the old key are sealed
/// anew, all or none, and leave no trace in the files.
[[nodiscard]] Result<> settle_key(Database& database, const Keyring& keys);

}  // namespace hookspool::sqlite
