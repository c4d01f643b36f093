#pragma once

#include <functional>
#include <string>
#include <variant>

#include "hookspool/core/limits.hpp"
#include "hookspool/net/server/http_handler.hpp"

namespace hookspool {

/// A receiver that hands every request, whatever its method and path, to one function.
class LocalReceiver final : public HttpHandler {
 public:
  struct Answer {
    int status = 200;
    std::string text;
  };

  explicit LocalReceiver(std::function<Answer(const Request&)> receive)
      : receive_(std::move(receive)) {}

  [[nodiscard]] std::variant<Decision, Postponed> admit(const Request& /*head*/) override {
    return Admission{.max_body_bytes = 8 * Limits().max_body_bytes,
                     .handle = [this](const Request& request, const Respond& respond) {
                       respond(plain(receive_(request)));
                     }};
  }

  [[nodiscard]] Response refuse(const Error& error) override {
    return plain({.status = 400, .text = error.detail});
  }

 private:
  static Response plain(Answer answer) {
    return {.status = answer.status,
            .content_type = "text/plain",
            .body = answer.status == 204 ? "" : std::move(answer.text)};
  }

  std::function<Answer(const Request&)> receive_;
};

}  // namespace hookspool
