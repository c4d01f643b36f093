#include "import/svix_server.hpp"

#include <algorithm>
#include <thread>
#include <utility>

#include <fmt/format.h>

#include "client/local_time.hpp"
#include "hookspool/core/text/unicode.hpp"
#include "hookspool/schedule/throttle.hpp"
#include "output/table.hpp"

namespace hookspool {
namespace {

constexpr int not_implemented = 501;

bool may_pass(const Reply& reply) {
  if (!reply.status || reply.has_broken_off) return true;
  return reply.status == 429 || (*reply.status >= 500 && reply.status != not_implemented);
}

}  // namespace

SvixServer::SvixServer(ApiClient& api, std::string base, std::string token_source)
    : api_(api), base_(std::move(base)), token_source_(std::move(token_source)) {}

Result<Answer> SvixServer::get(std::string_view path) {
  constexpr std::size_t deepest_answer = 1024;
  const auto url = HS_TRY(Url::parse(fmt::format("{}/api/v1{}", base_, path)));
  auto reply = ask_patiently(url);
  if (reply.status != 200) return failure_of(reply, path);
  const auto json = JsonValue::parse(reply.body, deepest_answer);
  // The body is not quoted, because it may be a part of a secret.
  if (!json || json->kind() != JsonValue::Kind::object) {
    return invalid(
        fmt::format("The answer of {} to GET /api/v1{} is no JSON object. Is that a Svix server?",
                    base_, path));
  }
  return Answer{.body = std::string(json->source())};
}

Result<> SvixServer::walk(std::string_view path,
                          const std::function<Result<>(const JsonValue&)>& take) {
  constexpr int largest_page = 250;
  for (std::string iterator;;) {
    const auto place = iterator.empty() ? "" : "&iterator=" + percent_encode(iterator);
    const auto page = HS_TRY(get(fmt::format("{}limit={}{}", path, largest_page, place)));
    for (const auto& item : items_of(page.json(), "data")) HS_TRY(take(item));
    if (text_of(page.json(), "done") == "true") return {};
    const auto earlier = std::exchange(iterator, text_of(page.json(), "iterator"));
    if (iterator.empty() || iterator == earlier) {
      return invalid(
          fmt::format("The list /api/v1{} of {} neither ends nor goes on. Is that a Svix server?",
                      path.substr(0, path.find('?')), base_));
    }
  }
}

Reply SvixServer::ask_patiently(const Url& url) {
  constexpr Duration first_wait = 100ms;
  constexpr Duration longest_wait = 1min;
  for (Duration wait = first_wait;; wait *= 2) {
    auto reply = api_.exchange("GET", url, {}, AdminClient::usual_timeout);
    has_answered_ = has_answered_ || reply.status.has_value();
    // If the server has never answered, the likely cause is a wrong URL, which no wait will mend.
    if (!has_answered_ || !may_pass(reply) || wait > longest_wait) return reply;
    const auto asked = retry_after(reply.status, reply.retry_after, wall_clock_now());
    const auto pause = std::clamp(asked, wait, longest_wait);
    fmt::print(stderr, "Svix {}. Asking again in {}.\n",
               reply.status ? fmt::format("answered {}", *reply.status) : "gave no answer",
               format_duration(pause));
    std::this_thread::sleep_for(pause);
  }
}

Failure SvixServer::failure_of(const Reply& reply, std::string_view path) const {
  if (!reply.status) {
    return fail(Code::overloaded,
                describe_silence(base_, reply) +
                    (reply.error == AttemptError::tls ? "\nGive its CA with --svix-ca-file." : ""));
  }
  if (reply.status == 401)
    return fail(Code::unauthorized,
                fmt::format("{} refused the token from {}.", base_, token_source_));
  auto detail =
      fmt::format("{} answered GET /api/v1{} with {}: {}", base_, path.substr(0, path.find('?')),
                  *reply.status, one_line(excerpt(reply.body)));
  if (reply.status == 403) return fail(Code::forbidden, std::move(detail));
  if (reply.status == 404 || reply.status == 405 || reply.status == not_implemented)
    return fail(Code::not_found, std::move(detail));
  return fail(Code::overloaded, std::move(detail));
}

}  // namespace hookspool
