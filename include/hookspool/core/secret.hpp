#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <utility>

namespace hookspool {

/// Text that must not be logged or shown. It has no formatter, so each use says `reveal()`.
class Secret {
 public:
  Secret() = default;
  explicit Secret(std::string text) : text_(std::move(text)) {}

  [[nodiscard]] const std::string& reveal() const { return text_; }

  /// Takes the same time wherever `candidate` differs.
  [[nodiscard]] bool matches(std::string_view candidate) const;

 private:
  std::string text_;
};

/// Bytes from the system's cryptographic generator.
[[nodiscard]] std::string random_bytes(std::size_t count);

/// "whsec_" and 32 random bytes in base64: a form that every profile can sign with.
[[nodiscard]] Secret make_signing_secret();

}  // namespace hookspool
