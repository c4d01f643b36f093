#pragma once

#include <optional>
#include <string>
#include <vector>

#include "hookspool/core/headers.hpp"
#include "hookspool/profile/replies.hpp"
#include "hookspool/profile/signature.hpp"
#include "hookspool/profile/template.hpp"

namespace hookspool {

/// The most waits that a ladder may have.
inline constexpr std::size_t max_retries = 50;

/// A duration from 1ms to 10m.
[[nodiscard]] Result<Duration> parse_timeout(std::string_view text);

/// The part of a request that a profile decides.
struct Message {
  Headers headers;
  std::string body;
};

/// A wire format: body, headers, signature, ladder, timeout and the meaning of each reply.
struct Profile {
  struct HeaderTemplate {
    std::string name;
    Template value;
  };

  /// Reads the text of a profile file, whose name less `.toml` is the profile's name.
  /// An error gives the file, the line and the cause.
  [[nodiscard]] static Result<Profile> compile(const std::string& file, std::string text);

  std::string name;
  std::string description;
  Template body;
  std::vector<HeaderTemplate> headers;
  std::optional<SignatureScheme> signature;
  std::vector<Duration> retry{1min, 5min, 15min, 1h, 6h, 24h};
  Duration timeout = 15s;
  std::vector<ReplyRule> replies;

  /// Whether this profile can sign with `secret`.
  [[nodiscard]] Result<> check_secret(const Secret& secret) const;

  /// The request of one attempt, signed over exactly the bytes of its body.
  /// Fails only for a secret that `check_secret` refuses.
  [[nodiscard]] Result<Message> render(Facts facts, const Secret& secret, HmacSha256& hmac) const;
};

}  // namespace hookspool
