#include "input.hpp"

#include <string>

#include <fmt/format.h>

#include "hookspool/core/text/ascii.hpp"

namespace hookspool::svix {

Result<Fields> body_fields(std::string_view body, Fields::Names known, const Services& services) {
  const auto object = HS_TRY(
      JsonValue::parse(trim(body).empty() ? "{}" : body, services.rules.limits.max_json_depth));
  return Fields::from_object(object, known, Fields::Others::ignored);
}

Result<Fields> query_fields(const Request& request, Fields::Names known) {
  return Fields::from_query(parse_query(request.query), known, Fields::Others::ignored);
}

Result<bool> query_flag(const Request& request, std::string_view name, bool usual) {
  const auto query = HS_TRY(query_fields(request, std::span(&name, 1)));
  return query.has_value(name) ? read_flag(query, name) : usual;
}

Result<std::string_view> name_in_use(const Fields& fields, std::string_view older,
                                     std::string_view newer) {
  if (!fields.has_value(older)) return fields.mentions(newer) ? newer : older;
  if (!fields.has_value(newer) ||
      Json(fields.json(older)).source() == Json(fields.json(newer)).source())
    return older;
  return fail(Code::duplicate_field,
              fmt::format("`{}` and `{}` are the same field, and differ. Send one.", older, newer),
              std::string(newer));
}

Result<> check_is_hmac_secret(const Fields& fields, std::string_view name) {
  const auto secret = HS_TRY(fields.text(name));
  if (!secret.starts_with("whsk_") && !secret.starts_with("whpk_")) return {};
  return in_field(std::string(name),
                  {.detail = "This is an Ed25519 key, and the profile svix signs with HMAC. Give a "
                             "secret that starts with whsec_."});
}

}  // namespace hookspool::svix
