#pragma once

#include <functional>
#include <optional>
#include <string>
#include <string_view>

#include "command.hpp"
#include "hookspool/core/json/value.hpp"
#include "hookspool/core/time.hpp"

namespace hookspool {

/// A body that is valid JSON.
struct Answer {
  std::string body;

  [[nodiscard]] JsonValue json() const& { return JsonValue::of_checked(body); }
  [[nodiscard]] JsonValue json() const&& = delete;
};

/// A client for the admin API of one running daemon. Any answer but 2xx is an error, worded for a
/// terminal. The error's code is `overloaded` if the daemon is away or busy, so that a later call
/// may work. It is `forbidden` if the key's role or tenant rules the call out, and `not_found`
/// if there is no such record.
///
/// Each change goes with an idempotency key, and is sent again if the connection breaks before the
/// answer has come.
class AdminClient {
 public:
  static constexpr Duration usual_timeout = 30s;

  virtual ~AdminClient() = default;

  [[nodiscard]] virtual const std::string& origin() const = 0;

  [[nodiscard]] virtual Result<std::string> fetch(std::string method, const std::string& target,
                                                  std::string body, Duration timeout) = 0;

  /// From now on, SIGINT and SIGTERM do not end the process. They call `handler` instead, during
  /// one of this client's calls.
  virtual void on_stop_signal(std::function<void()> handler) = 0;

  [[nodiscard]] Result<Answer> call(std::string method, const std::string& target,
                                    std::string body = {}, Duration timeout = usual_timeout);

  [[nodiscard]] Result<Answer> get(const std::string& target) { return call("GET", target); }

  /// Like `get`, but gives nothing if there is no such record.
  [[nodiscard]] Result<std::optional<Answer>> find(const std::string& target);
};

/// Sends a DELETE, and then prints the line `done`. With --json, it prints nothing.
[[nodiscard]] Result<> delete_record(AdminClient& daemon, const Arguments& arguments,
                                     const std::string& path, std::string_view done);

/// For a command that makes one change, and prints a secret that is never shown again.
[[nodiscard]] Flag idempotency_flag();

/// Makes `command` one that talks to a running daemon. It gets --json and the flags that locate the
/// daemon, and calls `run` with a client for that daemon. A command that needs `--url` for
/// something else names another `url_flag` for the daemon's address.
[[nodiscard]] Command with_daemon(Command command,
                                  std::function<Result<>(AdminClient&, const Arguments&)> run,
                                  const std::string& url_flag = "--url");

}  // namespace hookspool
