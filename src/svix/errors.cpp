#include "errors.hpp"

#include <array>
#include <ranges>
#include <string>
#include <utility>
#include <vector>

#include <fmt/format.h>

#include "hookspool/core/json/writer.hpp"

namespace hookspool::svix {
namespace {

/// Most checks are made by hookspool's own routes, which know the fields by their own names.
std::string their_name_of(std::string_view field) {
  constexpr auto names = std::to_array<std::pair<std::string_view, std::string_view>>({
      {"alias", "uid"},
      {"events", "eventTypes"},
      {"rate_limit", "throttleRate"},
      {"expires_in", "expiry"},
      {"schema", "schemas"},
  });
  for (const auto& [ours, theirs] : names) {
    if (ours == field) return std::string(theirs);
  }
  return std::string(field);
}

std::string their_code_of(int status, std::string ours) {
  if (status == 401) return "authentication_failed";
  if (status == 403) return "insufficient_access";
  if (status == 404) return "not_found";
  return status == 409 ? "conflict" : std::move(ours);
}

std::vector<std::string> location_of(std::string_view field, std::string_view place) {
  std::vector location{std::string(place)};
  for (const auto step : std::views::split(field, '.'))
    location.push_back(their_name_of({step.begin(), step.end()}));
  return location;
}

/// A detail starts with the name of its field.
std::string in_their_words(std::string detail, std::string_view ours, std::string_view theirs) {
  if (detail.starts_with(fmt::format("`{}`", ours))) detail.replace(1, ours.size(), theirs);
  return detail;
}

}  // namespace

Error with_field_renamed(Error error, std::string_view ours, std::string_view theirs) {
  if (error.field != ours) return error;
  error.field = theirs;
  error.detail = in_their_words(std::move(error.detail), ours, theirs);
  return error;
}

Response translate_problem(Response response, std::string_view place) {
  if (response.content_type != "application/problem+json") return response;
  const auto text_of = [document = JsonValue::of_checked(response.body)](std::string_view name) {
    const auto member = document.member(name);
    return member ? member->text().value_or("") : "";
  };
  const auto code = text_of("code");
  const auto field = text_of("field");
  const auto detail = in_their_words(text_of("detail"), field, their_name_of(field));
  // Their application is in the path, and so it is not found where our tenant is invalid.
  if (code == "unknown_tenant") response.status = 404;

  JsonObject body;
  if (response.status == 422) {
    const Json fault =
        JsonObject{{"loc", location_of(field, place)},
                   {"msg", detail},
                   {"type", code == "missing_field" ? "value_error.missing" : "value_error"}};
    body.add("detail", std::vector<Json>(1, fault));
  } else {
    body.add("code", their_code_of(response.status, code)).add("detail", detail);
  }
  response.content_type = "application/json";
  response.body = std::move(body).source() + '\n';
  return response;
}

}  // namespace hookspool::svix
