#pragma once

#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <utility>

#include "hookspool/core/crypto/secret.hpp"
#include "hookspool/core/error.hpp"

namespace hookspool {

/// Seals stored secrets with AES-256-GCM. It may be used from any thread.
class MasterKey {
 public:
  /// Reads 32 bytes in base64.
  [[nodiscard]] static Result<MasterKey> parse(std::string_view text);
  [[nodiscard]] static MasterKey make();

  /// What `parse` reads.
  [[nodiscard]] Secret text() const;

  /// The nonce, the ciphertext and the tag, in base64. Empty text stays empty. `place` says where
  /// it is kept: it opens nowhere else, so it cannot be moved to another's row.
  [[nodiscard]] std::string seal(std::string_view plain, std::string_view place) const;

  /// Nothing if it was sealed under another key or for another place, or has been changed.
  [[nodiscard]] std::optional<std::string> unseal(std::string_view sealed,
                                                  std::string_view place) const;

 private:
  explicit MasterKey(std::string bytes) : bytes_(std::move(bytes)) {}

  Secret bytes_;
};

/// The master keys that a start was given.
struct Keyring {
  std::optional<MasterKey> current;
  /// The one that `current` replaces.
  std::optional<MasterKey> old;
  /// Makes a key and keeps it, for lack of a current one.
  std::function<Result<MasterKey>()> make;
  /// Where the current one is from, or is missing, for messages.
  std::string source;
};

}  // namespace hookspool
