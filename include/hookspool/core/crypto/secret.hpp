#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <utility>

#include "hookspool/core/time.hpp"

namespace hookspool {

/// Text that must not be logged or shown. It has no formatter, so each use says `reveal()`.
class Secret {
 public:
  Secret() = default;
  explicit Secret(std::string text) : text_(std::move(text)) {}

  [[nodiscard]] const std::string& reveal() const { return text_; }

  /// Compares in a time that does not depend on where `candidate` differs, so that timing does not
  /// give the secret away.
  [[nodiscard]] bool matches(std::string_view candidate) const;

 private:
  std::string text_;
};

/// A secret that a rotation has replaced. It signs beside the new one until the overlap ends.
struct OldSecret {
  Secret secret;
  Time until;
};

/// The secrets that sign one attempt.
struct Signers {
  const Secret& current;
  /// The secret that a rotation replaced. Null unless the rotation's overlap is still running.
  const Secret* old = nullptr;

  [[nodiscard]] static Signers at(Time now, const Secret& current,
                                  const std::optional<OldSecret>& old) {
    return {.current = current, .old = old && now < old->until ? &old->secret : nullptr};
  }
};

/// Checks that `text` is one line, and not absurdly long.
[[nodiscard]] Result<Secret> parse_secret(std::string_view text);

/// Bytes from the system's cryptographic generator.
[[nodiscard]] std::string random_bytes(std::size_t count);

/// "whsec_" and 32 random bytes in base64: a form that every HMAC profile can sign with.
[[nodiscard]] Secret make_signing_secret();

}  // namespace hookspool
