#include "hookspool/api/routes.hpp"
#include "hookspool/dispatch/cluster/node.hpp"

namespace hookspool::routes {

Result<> health(Call& call) {
  call.respond(json_response(200, {{"status", "ok"}}));
  return {};
}

Result<> readiness(Call& call) {
  const auto answer = [respond = std::move(call.respond)](const Result<>& ready) {
    respond(ready ? json_response(200, {{"status", "ready"}}) : problem(ready.error()));
  };
  const auto check_store = [&store = call.services.store, answer](const Result<>& in_touch) {
    in_touch ? store.check(answer) : answer(in_touch);
  };
  call.services.node != nullptr ? call.services.node->check(check_store) : check_store({});
  return {};
}

}  // namespace hookspool::routes
