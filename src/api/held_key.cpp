#include "hookspool/api/held_key.hpp"

#include <algorithm>
#include <charconv>
#include <string_view>
#include <utility>

#include <fmt/format.h>

namespace hookspool {
namespace {

/// The stored form of a response: a line with the status, a line with the name and one with the
/// value of each header, an empty line, and the body. Any body of a stored answer is JSON.
std::string stored_text_of(const Response& response) {
  auto text = fmt::format("{}\n", response.status);
  for (const auto& [name, value] : response.headers) text += fmt::format("{}\n{}\n", name, value);
  return text + '\n' + response.body;
}

}  // namespace

HeldKey::HeldKey(StoredAnswer blank) : blank_(std::move(blank)) {}

StoredAnswer HeldKey::under_way(std::string tenant, std::string progress, Time now) {
  is_under_way_ = true;
  auto answer = blank_;
  answer.tenant = std::move(tenant);
  answer.progress = std::move(progress);
  answer.held_until = now + hold;
  answer.expires_at = now + answer_lifetime;
  return answer;
}

StoredAnswer HeldKey::answered(std::string tenant, const Response& response, Time now) const {
  auto answer = blank_;
  answer.tenant = std::move(tenant);
  answer.response = stored_text_of(response);
  answer.progress.clear();
  answer.held_until = now;
  answer.expires_at = now + answer_lifetime;
  return answer;
}

Response response_in(const StoredAnswer& answer) {
  std::string_view rest = answer.response;
  const auto next_line = [&rest] {
    const auto line = rest.substr(0, rest.find('\n'));
    rest.remove_prefix(std::min(line.size() + 1, rest.size()));
    return line;
  };
  Response response;
  const auto status = next_line();
  std::from_chars(status.begin(), status.end(), response.status);
  for (auto name = next_line(); !name.empty(); name = next_line())
    response.headers.push_back({.name = std::string(name), .value = std::string(next_line())});
  if (!rest.empty()) response.content_type = "application/json";
  response.body = rest;
  return response;
}

}  // namespace hookspool
