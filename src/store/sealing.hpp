#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "hookspool/core/crypto/master_key.hpp"
#include "hookspool/core/records/id.hpp"

// The code for sealed secrets that all stores share.
namespace hookspool {

/// What a starting daemon must do about the secrets that it finds in the store.
struct Sealing {
  MasterKey key;
  /// Whether the secrets must be sealed again, under `key`.
  bool needs_resealing = false;
  /// The key that they are sealed under until then. Nothing if they are in plain text.
  std::optional<MasterKey> old;

  /// Returns `stored` sealed under `key`. Throws `DatabaseError` if it is damaged.
  [[nodiscard]] std::string reseal(std::string_view stored, const std::string& place) const;
};

struct SealedTable {
  std::string_view name;
  /// The column that names a row in `place_of`.
  std::string_view key;
  std::vector<std::string_view> columns;
};

[[nodiscard]] std::vector<SealedTable> sealed_tables();

/// A known text, sealed under `key`. A store keeps it, to tell its own master key from any other.
[[nodiscard]] std::string proof_of(const MasterKey& key);

/// `proof` is the stored proof, and is empty if the store has none yet. A missing master key is
/// generated only if the store could use it, and never for a store that is sealed under another.
[[nodiscard]] Result<Sealing> plan_sealing(const Keyring& keys, std::string_view proof);

/// Names the table, column and row that a value is sealed for. The value opens nowhere else, so
/// this name is part of the stored format.
[[nodiscard]] std::string place_of(std::string_view table, std::string_view row,
                                   std::string_view column);

/// Seals and unseals the columns of one row. It must not outlive the key.
class SealedRow {
 public:
  SealedRow(const MasterKey& key, std::string_view table, std::string row)
      : key_(key), table_(table), row_(std::move(row)) {}
  SealedRow(const MasterKey& key, std::string_view table, IdBits id)
      : SealedRow(key, table, std::to_string(id.tick)) {}

  [[nodiscard]] std::string seal(std::string_view column, std::string_view plain) const;

  /// Reads the next column, which is `column`. Throws `DatabaseError` if it is damaged.
  template <class Rows>
  [[nodiscard]] std::string read(std::string_view column, Rows& rows) const {
    return open(column, rows.template next<std::string>());
  }

 private:
  [[nodiscard]] std::string open(std::string_view column, std::string_view sealed) const;

  const MasterKey& key_;
  std::string_view table_;
  std::string row_;
};

}  // namespace hookspool
