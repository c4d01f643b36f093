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

  /// The key in base64, as `parse` reads it.
  [[nodiscard]] Secret text() const;

  /// Encrypts `plain`, and returns the nonce, the ciphertext and the tag in base64. Empty text
  /// stays empty. `place` names where the result is stored. It can be unsealed only with the same
  /// `place`, so a sealed secret cannot be moved to another record's row.
  [[nodiscard]] std::string seal(std::string_view plain, std::string_view place) const;

  /// The plain text. Nothing if `sealed` was made with another key or for another place, or
  /// has been changed.
  [[nodiscard]] std::optional<std::string> unseal(std::string_view sealed,
                                                  std::string_view place) const;

 private:
  explicit MasterKey(std::string bytes) : bytes_(std::move(bytes)) {}

  Secret bytes_;
};

/// The master keys that the daemon was given when it started.
struct Keyring {
  std::optional<MasterKey> current;
  /// The key that `current` replaces, while the master key is being changed.
  std::optional<MasterKey> old;
  /// Makes a new key and saves it. This is for when there is no `current` key.
  std::function<Result<MasterKey>()> make;
  /// Where `current` came from, or where it was looked for if it is missing. For messages.
  std::string source;
};

}  // namespace hookspool
