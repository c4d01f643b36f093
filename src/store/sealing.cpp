#include "sealing.hpp"

#include <utility>

#include <fmt/format.h>

#include "hookspool/store/database_error.hpp"

namespace hookspool {
namespace {

constexpr std::string_view proof_text = "hookspool";
constexpr std::string_view proof_place = "proof";

bool opens(const std::optional<MasterKey>& key, std::string_view proof) {
  return key && key->unseal(proof, proof_place) == proof_text;
}

Failure refusal(const Keyring& keys) {
  if (keys.current) {
    return invalid(
        fmt::format("Its secrets are sealed under another master key than the one in {}. Give the "
                    "key that it was last run with. To rotate, give that one as "
                    "HOOKSPOOL_OLD_MASTER_KEY or master.key.old, beside the new one.",
                    keys.source));
  }
  return invalid(fmt::format(
      "Its secrets are sealed, and the master key is missing. Put the key that it was last run "
      "with into {}, HOOKSPOOL_MASTER_KEY or the systemd credential master.key.",
      keys.source));
}

std::string unseal(const MasterKey& key, std::string_view sealed, const std::string& place) {
  auto plain = key.unseal(sealed, place);
  if (!plain) throw DatabaseError(fmt::format("the sealed value {} is damaged", place));
  return *std::move(plain);
}

}  // namespace

std::string Sealing::reseal(std::string_view stored, const std::string& place) const {
  return key.seal(old ? unseal(*old, stored, place) : std::string(stored), place);
}

std::vector<SealedTable> sealed_tables() {
  return {{"tenants", "id", {"secret", "old_secret"}},
          {"endpoints", "tick", {"secret", "old_secret", "credentials"}},
          {"callbacks", "tick", {"secret", "credentials"}},
          {"answers", "id", {"request", "response"}}};
}

std::string proof_of(const MasterKey& key) {
  return key.seal(proof_text, proof_place);
}

Result<Sealing> plan_sealing(const Keyring& keys, std::string_view proof) {
  const bool is_current = opens(keys.current, proof);
  const bool is_old = !is_current && opens(keys.old, proof);
  if (!proof.empty() && !is_current && !is_old) return refusal(keys);
  auto key = keys.current ? *keys.current : HS_TRY(keys.make());
  return Sealing{.key = std::move(key),
                 .needs_resealing = !is_current,
                 .old = is_old ? keys.old : std::nullopt};
}

std::string place_of(std::string_view table, std::string_view row, std::string_view column) {
  return fmt::format("{}.{}:{}", table, column, row);
}

std::string SealedRow::seal(std::string_view column, std::string_view plain) const {
  return key_.seal(plain, place_of(table_, row_, column));
}

std::string SealedRow::open(std::string_view column, std::string_view sealed) const {
  return unseal(key_, sealed, place_of(table_, row_, column));
}

}  // namespace hookspool
