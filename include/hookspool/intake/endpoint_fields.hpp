#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>

#include "hookspool/core/json/writer.hpp"
#include "hookspool/core/limits.hpp"
#include "hookspool/core/records/endpoint.hpp"
#include "hookspool/intake/fields.hpp"

// The fields that a caller can set on an endpoint, each described once. The API reads and shows
// them, the stores keep them, and the CLI makes its flags, all from the one table in
// endpoint_fields.cpp. docs/development.md has the steps for adding a field.
namespace hookspool {

/// How the CLI takes a field. The flag is named after it: `rate_limit` gives `--rate-limit`.
struct FieldFlag {
  /// How what was typed becomes the field's JSON.
  enum class Form : std::uint8_t {
    text,
    json,
    /// Items with commas between them. The flag may be repeated.
    list,
    /// The same, and the word `none` is the empty list.
    list_or_none,
    /// One `Name: value` each time that the flag is given.
    headers,
  };

  /// Such as `DURATION`. It is empty if the field has no flag of this kind.
  std::string_view value_name;
  std::string_view help;
  Form form = Form::text;
};

/// One row of the table.
///
/// Most fields are *options*: an option is one member of `Endpoint`, is no secret, and does not
/// depend on any other field. Its row is all that it needs. The other fields are read together by
/// `with_fields`, because a rule joins them (a new URL needs its password again, for example), and
/// they have columns of their own, because they are sealed or queried.
struct EndpointField {
  std::string_view name;
  FieldFlag flag;
  /// The value for the API's answers. Null for a field that can only be written.
  Json (*show)(const Endpoint&) = nullptr;
  /// Sets an option from a request that mentions it. Null for the other fields.
  Result<> (*read)(const Fields&, std::string_view name, const Limits&, Endpoint&) = nullptr;
  /// Sets an option from what `show` once gave. Null for the other fields.
  Result<> (*load)(const JsonValue&, Endpoint&) = nullptr;
  /// Whether answers leave the field out while it is null. So an endpoint that does not use a newer
  /// field looks as it does in earlier releases.
  bool is_omitted_if_null = false;
  /// Whether it is shown and stored like an option, though no request may name it.
  bool is_read_only = false;
};

/// In the order in which they are shown.
[[nodiscard]] std::span<const EndpointField> endpoint_fields();
/// The names that a request may have.
[[nodiscard]] Fields::Names endpoint_field_names();

/// Sets the options that a request mentions. One that is null goes back to its default.
[[nodiscard]] Result<> read_options(const Fields& fields, const Limits& limits, Endpoint& endpoint);

/// The endpoint's options as one JSON object, which is what the stores keep of them. Those that
/// have their default are left out.
[[nodiscard]] std::string options_document(const Endpoint& endpoint);

/// The reverse of `options_document`. An option that the document lacks keeps its default, so a new
/// option needs no migration. The rules for requests are not applied again: what was stored under
/// other limits must still load.
///
/// An option that this release does not know is an error. It was stored by a later release, and to
/// send without it could mean to send something that its owner has ruled out.
[[nodiscard]] Result<> load_options(std::string_view document, Endpoint& endpoint);

}  // namespace hookspool
