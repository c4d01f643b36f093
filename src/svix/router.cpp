#include "hookspool/svix/router.hpp"

#include <utility>

#include <fmt/format.h>

#include "errors.hpp"
#include "hookspool/api/problem.hpp"
#include "hookspool/core/text/unicode.hpp"
#include "routes.hpp"

namespace hookspool {
namespace {

Response refuse_unserved(const Request& head) {
  const auto* advice =
      head.path.starts_with("/api/v1/")
          ? "hookspool serves the routes of Svix's open-source server, and none that only the "
            "hosted service has."
          : "Svix's API is at /api/v1, and hookspool's own is on the admin listener.";
  return svix::translate_problem(problem(
      {.code = Code::not_found,
       .detail = fmt::format("There is no route {} here. {}", excerpt(head.path), advice)}));
}

}  // namespace

SvixRouter::SvixRouter(const Services& services, Idempotency& idempotency)
    : router_(services, Listener::admin, idempotency, svix::all_routes()) {}

std::variant<Decision, Postponed> SvixRouter::admit(const Request& head) {
  const auto place = head.method == "GET" || head.method == "DELETE" ? "query" : "body";
  auto answer = router_.admit(head);
  // A route that only the hosted service has can look like one of ours with another method, such as
  // POST /api/v1/app/{app}/msg/expunge-all-contents.
  if (const auto* decision = std::get_if<Decision>(&answer)) {
    const auto* refusal = std::get_if<Response>(decision);
    if (refusal != nullptr && (refusal->status == 404 || refusal->status == 405))
      return refuse_unserved(head);
  }
  return finish_responses(std::move(answer), [place](Response response) {
    return svix::translate_problem(std::move(response), place);
  });
}

Response SvixRouter::refuse(const Error& error) {
  return svix::translate_problem(problem(error));
}

}  // namespace hookspool
