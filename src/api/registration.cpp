#include "registration.hpp"

#include <fmt/format.h>

#include "hookspool/core/ascii.hpp"

namespace hookspool {

void register_change(Call& call, std::function<Result<Registration>(const Directory&)> plan) {
  const auto response = std::make_shared<Response>();
  call.services.registry.change(
      [response, plan = std::move(plan)](const Directory& directory) -> Result<DirectoryChange> {
        auto registration = HS_TRY(plan(directory));
        *response = std::move(registration.response);
        return std::move(registration.change);
      },
      [response, respond = std::move(call.respond)](const Result<DirectoryChange>& made) {
        respond(made ? std::move(*response) : problem(made.error()));
      });
}

Result<std::string> parse_tenant_id(std::string_view text) {
  if (trim(text) != text)
    return invalid("A tenant's id cannot start or end with a space. Remove it.");
  return parse_label(text);
}

Result<Secret> parse_secret(std::string_view text) {
  constexpr std::size_t longest = 4 * kib;
  if (text.size() > longest || has_control(text)) {
    return invalid(fmt::format("A secret is one line of at most {} bytes.", longest));
  }
  return Secret(std::string(text));
}

Result<> check_secret(const Services& services, const Endpoint& endpoint, const Secret& secret) {
  const auto* profile = HS_TRY(services.profiles.find(endpoint.profile));
  auto usable = profile->check_secret(secret);
  if (usable) return {};
  if (!endpoint.secret)
    usable.error().detail.insert(0, "The tenant's secret cannot sign for its endpoint. ");
  return in_field("secret", std::move(usable).error());
}

}  // namespace hookspool
