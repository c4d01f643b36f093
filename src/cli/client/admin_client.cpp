#include "admin_client.hpp"

#include <optional>
#include <thread>

#include <fmt/format.h>

#include "api_client.hpp"
#include "daemon_address.hpp"
#include "hookspool/core/text/base64.hpp"
#include "hookspool/core/text/unicode.hpp"
#include "hookspool/intake/fields.hpp"
#include "output/table.hpp"

namespace hookspool {
namespace {

/// The deepest `data` that a daemon can be set to accept, and one more level for the
/// event around it.
constexpr std::size_t max_depth = 4096 + 1;

constexpr std::string_view idempotency_flag_name = "--idempotency-key";
constexpr int most_resends = 3;

Failure unanswered(const DaemonAddress& address, const Reply& reply) {
  const auto cause = describe_silence(address.origin, reply);
  if (reply.error == AttemptError::tls) {
    return invalid(
        fmt::format("{}\nGive its CA with --ca-file, and the name in its certificate with {}.",
                    cause, address.url_flag));
  }
  if (reply.error == AttemptError::connect || reply.error == AttemptError::dns) {
    return fail(
        Code::overloaded,
        fmt::format(
            "{}\nIs the daemon running? Start it with `hookspool serve` or `systemctl start "
            "hookspool`, or say where it is with --config or {}.",
            cause, address.url_flag));
  }
  return fail(Code::overloaded, cause);
}

Failure refused(const DaemonAddress& address, int status, std::string_view body) {
  const auto problem = JsonValue::parse(body, max_depth);
  auto detail = problem ? one_line(text_of(*problem, "detail")) : "";
  if (status == 401) {
    // The daemon's other details say how to send a token, which this client has done.
    const bool has_expired = detail.find("expired") != std::string::npos;
    return fail(
        Code::unauthorized,
        fmt::format("{} refused the token from {}. {}", address.origin, address.token_source,
                    has_expired ? detail : "Is it revoked, or another daemon's?"));
  }
  if (detail.empty())
    detail = fmt::format("{} answered {}: {}", address.origin, status, excerpt(body));
  if (status == 403) {
    return fail(Code::forbidden,
                fmt::format("{}\nThe key came from {}.", detail, address.token_source));
  }
  if (status == 404) return fail(Code::not_found, std::move(detail));
  return fail(status >= 500 ? Code::overloaded : Code::invalid_value, std::move(detail));
}

class HttpAdminClient final : public AdminClient {
 public:
  HttpAdminClient(EventLoop& loop, HttpClient& client, DaemonAddress address, std::string given_key)
      : loop_(loop),
        given_key_(std::move(given_key)),
        address_(std::move(address)),
        api_(loop, client, address_.token, address_.tls) {}

  [[nodiscard]] const std::string& origin() const override { return address_.origin; }

  Result<std::string> fetch(std::string method, const std::string& target, std::string body,
                            Duration timeout) override {
    const auto url = HS_TRY(Url::parse(address_.origin + target));
    // A submission has a key only if the user gives one, because it is stored with the event.
    const bool is_change = method != "GET" && !target.starts_with("/v1/events");
    auto reply = is_change ? send_change(method, url, body, timeout)
                           : api_.exchange(std::move(method), url, std::move(body), timeout);
    if (!reply.status) return unanswered(address_, reply);
    if (*reply.status / 100 != 2) return refused(address_, *reply.status, reply.body);
    return std::move(reply.body);
  }

  void on_stop_signal(std::function<void()> handler) override {
    loop_.on_stop_signal(std::move(handler));
  }

 private:
  Reply send_change(const std::string& method, const Url& url, const std::string& body,
                    Duration timeout) {
    const auto key = given_key_.empty() ? "cli-" + to_hex(random_bytes(16)) : given_key_;
    auto first = api_.exchange(method, url, body, timeout, key);
    if (first.status || first.error != AttemptError::protocol) return first;
    // The pauses give a daemon that has crashed the time to start again.
    for (int resends = 0; resends < most_resends; ++resends) {
      std::this_thread::sleep_for(resends * 1s);
      if (auto reply = api_.exchange(method, url, body, timeout, key); reply.status) return reply;
    }
    return first;
  }

  EventLoop& loop_;
  std::string given_key_;
  DaemonAddress address_;
  ApiClient api_;
};

}  // namespace

Result<Answer> AdminClient::call(std::string method, const std::string& target, std::string body,
                                 Duration timeout) {
  const auto text = HS_TRY(fetch(std::move(method), target, std::move(body), timeout));
  const auto json = JsonValue::parse(text, max_depth);
  if (!json) {
    return invalid(
        fmt::format("The answer of {} is not JSON: {}. Is that hookspool's admin listener?",
                    origin(), excerpt(text)));
  }
  return Answer{.body = std::string(json->source())};
}

Result<std::optional<Answer>> AdminClient::find(const std::string& target) {
  auto answer = get(target);
  if (!answer && answer.error().code == Code::not_found) return std::nullopt;
  return HS_TRY(std::move(answer));
}

Result<> delete_record(AdminClient& daemon, const Arguments& arguments, const std::string& path,
                       std::string_view done) {
  HS_TRY(daemon.fetch("DELETE", path, {}, AdminClient::usual_timeout));
  if (!arguments.has("--json")) fmt::print("{}\n", done);
  return {};
}

Flag idempotency_flag() {
  return {.name = std::string(idempotency_flag_name),
          .value_name = "KEY",
          .help = "Running it again with the same key only prints the first answer"};
}

Command with_daemon(Command command, std::function<Result<>(AdminClient&, const Arguments&)> run,
                    const std::string& url_flag) {
  command.flags.push_back({.name = "--json", .help = "Print JSON, for scripts"});
  for (auto& flag : DaemonAddress::flags(url_flag)) command.flags.push_back(std::move(flag));
  command.run = [run = std::move(run), url_flag](const Arguments& arguments) -> Result<> {
    auto address = HS_TRY(DaemonAddress::find(arguments, url_flag));
    const auto key = HS_TRY(arguments.read(idempotency_flag_name, parse_label));
    EventLoop loop;
    const auto http = HS_TRY(make_unguarded_client(loop));
    HttpAdminClient client(loop, *http, std::move(address), key.value_or(""));
    return run(client, arguments);
  };
  return command;
}

}  // namespace hookspool
