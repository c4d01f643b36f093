#include "hookspool/net/client/replaceable_client.hpp"

#include <utility>

namespace hookspool {

ReplaceableClient::ReplaceableClient(Executor& loop, std::unique_ptr<HttpClient> first)
    : loop_(loop) {
  generations_.push_back({.client = std::move(first)});
}

void ReplaceableClient::replace_with(std::unique_ptr<HttpClient> next) {
  const Generation& old = generations_.back();
  generations_.push_back({.client = std::move(next)});
  retire_if_idle(old);
}

void ReplaceableClient::send(const Url& url, ClientRequest request,
                             std::function<void(Reply)> done) {
  Generation& generation = generations_.back();
  ++generation.in_flight;
  generation.client->send(url, std::move(request),
                          [this, &generation, done = std::move(done)](Reply reply) {
                            --generation.in_flight;
                            retire_if_idle(generation);
                            done(std::move(reply));
                          });
}

void ReplaceableClient::retire_if_idle(const Generation& generation) {
  if (generation.in_flight > 0 || &generation == &generations_.back()) return;
  // The client may be in the middle of giving its last answer, so it is destroyed afterwards.
  loop_.post([this, &generation] {
    generations_.remove_if([&](const Generation& other) { return &other == &generation; });
  });
}

}  // namespace hookspool
