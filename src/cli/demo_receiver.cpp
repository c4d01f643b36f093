#include "demo_receiver.hpp"

#include <fmt/format.h>

#include "hookspool/core/base64.hpp"
#include "hookspool/core/limits.hpp"

namespace hookspool {
namespace {

Response plain(int status, std::string text) {
  return {.status = status, .content_type = "text/plain", .body = std::move(text)};
}

}  // namespace

Secret DemoReceiver::secret() const {
  return Secret("whsec_" + to_base64(key_));
}

std::variant<Admission, Response> DemoReceiver::admit(const Request& /*head*/) {
  return Admission{.max_body_bytes = 2 * Limits().max_body_bytes,
                   .handle = [this](const Request& request, const Respond& respond) {
                     respond(receive(request));
                   }};
}

Response DemoReceiver::refuse(const Error& error) {
  return plain(400, error.detail);
}

bool DemoReceiver::is_authentic(const Request& request) {
  const auto content = fmt::format("{}.{}.{}", find_header(request.headers, "webhook-id"),
                                   find_header(request.headers, "webhook-timestamp"), request.body);
  const Secret expected("v1," + to_base64(hmac_.sign(key_, content)));
  return expected.matches(find_header(request.headers, "webhook-signature"));
}

Response DemoReceiver::receive(const Request& request) {
  if (!is_authentic(request)) {
    fmt::print("   <- a request with a wrong signature: 401\n");
    return plain(401, "The signature is wrong.");
  }
  const auto id = find_header(request.headers, "webhook-id");
  const bool is_first_try = tried_.emplace(id).second;
  fmt::print("   <- {:<21} {}  attempt {}  signature ok  {}\n",
             find_header(request.headers, "Hookspool-Event"), id,
             find_header(request.headers, "Hookspool-Attempt"),
             is_first_try ? "503, on purpose" : "200");
  return is_first_try ? plain(503, "Warming up. Try again.") : plain(200, "Thanks.");
}

}  // namespace hookspool
