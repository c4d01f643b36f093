#include "stored_replies.hpp"

#include <algorithm>
#include <span>

#include "hookspool/core/json/value.hpp"
#include "hookspool/core/json/writer.hpp"

namespace hookspool {
namespace {

/// Replaces each reply in `answer` with that of the attempt with the same number, or with an empty
/// one if there is no such attempt. All other bytes stay as they are.
std::string with_replies_of(std::string_view answer, std::span<const Attempt> attempts) {
  const auto shown = JsonValue::of_checked(answer).member("attempts");
  if (!shown) return std::string(answer);
  std::string changed;
  for (auto items = shown->children(); const auto item = items.next();) {
    const auto number = item->value.member("number");
    const auto reply = item->value.member("response_body");
    if (!number || !reply) continue;
    const auto logged = std::ranges::find(attempts, number->source(), [](const Attempt& attempt) {
      return std::to_string(attempt.number);
    });
    const auto start = static_cast<std::size_t>(reply->source().data() - answer.data());
    changed += answer.substr(0, start);
    changed += Json(logged == attempts.end() ? std::string() : logged->response_body).source();
    answer.remove_prefix(start + reply->source().size());
  }
  changed += answer;
  return changed;
}

}  // namespace

bool answers_with_replies(std::string_view action) {
  return action.starts_with("POST /v1/deliveries/") ||
         (action.starts_with("POST /v1/endpoints/") && action.ends_with("/resend"));
}

std::string without_replies(std::string_view answer) {
  return with_replies_of(answer, {});
}

Result<std::string> with_logged_replies(std::string_view answer, LogReader& log) {
  const auto named = JsonValue::of_checked(answer).member("id");
  const auto id = DeliveryId::parse(named ? named->text().value_or("") : "");
  const auto logged = HS_TRY(log.find_delivery(id.value_or(DeliveryId())));
  return logged ? with_replies_of(answer, logged->attempts) : without_replies(answer);
}

}  // namespace hookspool
