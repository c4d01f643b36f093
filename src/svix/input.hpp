#pragma once

#include <optional>
#include <string_view>

#include "hookspool/api/call.hpp"

// Reading a request by Svix's rule, which is to ignore what is unknown. So a route must name every
// field that could change what is sent, even if only to refuse it.
namespace hookspool::svix {

/// `body` must outlive the fields.
[[nodiscard]] Result<Fields> body_fields(std::string_view body, Fields::Names known,
                                         const Services& services);

[[nodiscard]] Result<Fields> query_fields(const Request& request, Fields::Names known);

/// The flag `name` of the query.
[[nodiscard]] Result<bool> query_flag(const Request& request, std::string_view name,
                                      bool usual = false);

/// Whether a request sets a whole record, or only the fields that it mentions.
enum class Extent : std::uint8_t { whole, mentioned };

/// Puts together the body for one of hookspool's own routes from the fields of a request.
class Translation {
 public:
  Translation(const Fields& given, Extent extent) : given_(given), extent_(extent) {}

  /// Whether the request sets the field, even if only to clear it.
  [[nodiscard]] bool sets(std::string_view theirs) const {
    return extent_ == Extent::whole || given_.mentions(theirs);
  }

  /// Passes a field on as it came, if the request sets it.
  void copy(std::string_view theirs, std::string_view ours) {
    if (sets(theirs)) body_.add(ours, given_.json(theirs));
  }

  void add(std::string_view ours, const Json& value) { body_.add(ours, value); }

  /// Passes `uid` on as the alias. `name_in_path` is for a PUT whose path has no id. Its record
  /// must be found by that name afterwards, or the same PUT would make a second one.
  void copy_uid(std::string_view name_in_path) {
    if (given_.is_blank("uid") && !name_in_path.empty()) {
      add("alias", name_in_path);
    } else {
      copy("uid", "alias");
    }
  }

  [[nodiscard]] const std::string& body() const { return body_.source(); }

 private:
  const Fields& given_;
  Extent extent_;
  JsonObject body_;
};

/// For a field that the two versions of the clients name differently. Returns the name to read, and
/// fails if both have a value and the values differ.
[[nodiscard]] Result<std::string_view> name_in_use(const Fields& fields, std::string_view older,
                                                   std::string_view newer);

/// Fails if the field has a secret for Ed25519, with which no receiver's check would pass.
[[nodiscard]] Result<> check_is_hmac_secret(const Fields& fields, std::string_view name);

}  // namespace hookspool::svix
