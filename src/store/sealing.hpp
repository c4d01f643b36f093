#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "hookspool/core/master_key.hpp"

// What all stores share about sealed secrets.
namespace hookspool {

/// What a start does about the secrets that it finds stored.
struct Sealing {
  MasterKey key;
  /// Whether they must be sealed anew.
  bool is_due = false;
  /// What they are under until then. Nothing if they are in plain text.
  std::optional<MasterKey> old;
};

/// What a store keeps, to tell its key from any other.
[[nodiscard]] std::string proof_of(const MasterKey& key);

/// `proof` is empty if the store has none yet. Makes no key unless it can be used.
[[nodiscard]] Result<Sealing> plan_sealing(const Keyring& keys, std::string_view proof);

/// The place that a column's value is sealed for. It is part of the stored format.
[[nodiscard]] std::string place_of(std::string_view table, std::string_view row,
                                   std::string_view column);

}  // namespace hookspool
