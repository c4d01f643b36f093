#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "hookspool/core/clock.hpp"
#include "hookspool/core/records/credentials.hpp"
#include "hookspool/dispatch/attempt/signing_line.hpp"
#include "hookspool/dispatch/attempt/token_pace.hpp"
#include "hookspool/net/client/http_client.hpp"

namespace hookspool {

/// Fetches OAuth2 tokens, and keeps each in memory until shortly before it expires. Callers who ask
/// for a token while it is being fetched all wait for that one fetch. A failed fetch is kept too,
/// and is the answer for a while.
///
/// Whatever receivers, token servers and callers do, fetches are bounded by time and not by the
/// number of attempts.
class AccessTokens {
 public:
  /// What a token is fetched with. Requests share a token only if their grants are equal
  /// in every member but `tenant`.
  struct Grant {
    std::shared_ptr<const OAuth2Client> client;
    /// May be null.
    std::shared_ptr<const TlsIdentity> tls;
    /// The timeout of a fetch. Grants with different timeouts share no fetch, so a caller who joins
    /// one never waits longer than its own timeout.
    Duration timeout{};
    /// Whose turn it takes to sign an assertion.
    std::string tenant;
  };

  struct Token {
    Secret value;
    /// Tells the tokens of two fetches apart, although a server may give the same value again.
    std::uint64_t serial = 0;
    /// The uptime at which it came.
    Duration fetched_at{};
    /// Nothing if the server did not say.
    std::optional<Duration> life;
  };

  struct NoToken {
    /// What the attempt ends with.
    Reply reply;
    /// The status of the token server's answer, if one came.
    std::optional<int> status;
    /// The members of `oauth2` that a refusal may be about, as in "client_id or scope".
    std::string suspects;
  };

  using Answer = tl::expected<Token, NoToken>;

  enum class Need : std::uint8_t {
    /// If no new token comes, the last one will do until it really expires.
    any,
    /// The caller's token was refused, so the last one will not do.
    replacement,
    /// A person wants to know whether a token can be fetched now. No wait applies, unless people
    /// have asked too often.
    fresh,
  };

  /// What a person has done to have deliveries tried again.
  enum class Occasion : std::uint8_t {
    /// Replaces any token, and ends any wait.
    flush,
    /// Replaces a token that was refused, and ends a wait that the token server did not ask for.
    retry,
  };

  AccessTokens(HttpClient& client, Clock& clock);

  /// Calls `done` at once if it gets a token from memory, and otherwise later.
  void get(const Grant& grant, Need need, std::function<void(const Answer&)> done);

  /// Notes that a receiver has accepted `token`, in a request that it may have refused before.
  void note_success(const Grant& grant, const Token& token, bool was_refused_before);

  /// Notes that a receiver has answered `token` with `status`, which is 401 or 403. Returns whether
  /// the caller should ask for a replacement, which it only does if it `may_repeat` its request.
  /// Many refusals of one token cause only one fetch.
  [[nodiscard]] bool note_refusal(const Grant& grant, const Token& token, int status,
                                  bool may_repeat);

  /// Has the next attempt with these credentials fetch a token.
  void renew(const Credentials& credentials, Occasion occasion);

 private:
  /// A grant's credentials as text, and its timeout.
  using Key = std::pair<std::string, Duration>;

  struct Waiter {
    Need need = Need::any;
    std::function<void(const Answer&)> done;
  };

  /// A token, and how it has fared. Times are uptimes, here and below.
  struct Kept {
    Token token;
    Duration renew_at{};
    Duration expires_at{};
    bool has_worked = false;
    /// Whether the latest reply to it was a refusal.
    bool is_refused = false;
  };

  /// The latest fetch, if it has failed.
  struct Setback {
    NoToken cause;
    int in_a_row = 0;
    Duration next_fetch_at{};
    /// The end of the wait that the token server asked for.
    Duration held_until{};
  };

  struct Entry {
    Kept kept;
    Setback setback;
    Duration last_fetch_at{};
    bool is_fetching = false;
    std::vector<Waiter> waiting;
    /// A flush that has not had its fetch yet.
    bool is_flushed = false;
    RenewalPace renewals;
    FetchAllowance by_hand{5};
    /// Retries come in bulk, so they have their own allowance, and leave the other to a flush.
    FetchAllowance by_retry{2};

    [[nodiscard]] bool can_fall_back(Duration now) const {
      return kept.has_worked && now < kept.expires_at;
    }
  };

  [[nodiscard]] Entry* find_holder(const Grant& grant, const Token& token);
  void repeat_setback(const Setback& setback, std::function<void(const Answer&)> done);
  void fetch(const Grant& grant, const Key& key, Entry& entry);
  void sign_and_ask(const Grant& grant, const Assertion& assertion, const Key& key);
  void ask(const Grant& grant, const Key& key, Secret assertion, Duration timeout);
  void end_fetch(const OAuth2Client& client, const Secret& assertion, Entry& entry,
                 const Reply& reply);
  [[nodiscard]] Answer keep(const OAuth2Client& client, const Secret& assertion, Entry& entry,
                            const Reply& reply);
  void make_room(Duration now);

  HttpClient& client_;
  Clock& clock_;
  SigningLine signing_line_;
  std::map<Key, Entry> entries_;
  std::uint64_t last_serial_ = 0;
  /// Answers without a token are never given at once, because they end the caller's attempt.
  std::vector<std::function<void()>> put_off_;
  std::unique_ptr<Alarm> put_off_alarm_;
};

}  // namespace hookspool
