#pragma once

#include <string_view>
#include <vector>

#include "hookspool/core/json/value.hpp"
#include "hookspool/core/json/writer.hpp"

// A delivery and its endpoint, laid out for people.
namespace hookspool {

/// The name, the URL and the real state of a delivery's endpoint, as members to print.
[[nodiscard]] JsonObject describe_endpoint(const JsonValue& endpoint, const JsonValue& health);

/// Prints the delivery's fields but for those in `left_out`, and then its attempts. The members of
/// `about_endpoint` follow the endpoint's id.
void print_delivery(const JsonValue& delivery, const JsonObject& about_endpoint,
                    std::vector<std::string_view> left_out);

/// Prints how an endpoint's receiver is doing, in the layout of `print_record`.
void print_health(const JsonValue& health);

}  // namespace hookspool
