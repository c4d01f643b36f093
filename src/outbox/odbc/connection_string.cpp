#include "connection_string.hpp"

#include <algorithm>
#include <array>
#include <initializer_list>
#include <map>

#include <fmt/format.h>

#include "hookspool/core/text/ascii.hpp"
#include "hookspool/core/text/names.hpp"

namespace hookspool::outbox::odbc {
namespace {

/// The values by their keys in lower case.
using Attributes = std::map<std::string, std::string, std::less<>>;

struct Attribute {
  std::string_view key;
  /// With its braces, if it has any.
  std::string_view written;
  std::string value;
};

/// Takes `{...}` from the start of `text`. Inside it, `}}` stands for `}`.
Result<> take_braced(std::string_view& text, Attribute& attribute) {
  for (std::size_t i = 1; i < text.size(); ++i) {
    if (text[i] == '}' && text.substr(++i, 1) != "}") {
      attribute.written = text.substr(0, i);
      text.remove_prefix(i);
      if (trim(take_until(text, ';')).empty()) return {};
      return invalid("has text after its closing brace. Inside braces, write }} for }.");
    }
    attribute.value += text[i];
  }
  return invalid("opens a brace, and does not close it.");
}

Result<Attribute> take_attribute(std::string_view& text) {
  const auto equals = text.find_first_of("=;");
  if (equals == std::string_view::npos || text[equals] != '=' || equals == 0) {
    return invalid("is not KEY=VALUE. If a value has a semicolon, put it in braces: PWD={a;b}.");
  }
  Attribute attribute{.key = trim(text.substr(0, equals))};
  text = trim(text.substr(equals + 1));
  if (text.starts_with('{')) {
    HS_TRY(take_braced(text, attribute));
  } else {
    attribute.written = trim(take_until(text, ';'));
    attribute.value = attribute.written;
  }
  return attribute;
}

bool is_password_key(std::string_view key) {
  constexpr auto words = std::to_array<std::string_view>({"pwd", "pass", "secret", "token"});
  return std::ranges::any_of(
      words, [&](std::string_view word) { return key.find(word) != std::string_view::npos; });
}

/// Only these attributes are ever shown, because a driver may take a secret under any other key.
std::string name_from(const Attributes& attributes) {
  const auto first_of = [&](std::initializer_list<std::string_view> keys) -> std::string {
    for (const auto key : keys) {
      const auto found = attributes.find(key);
      // After a semicolon that was forgotten, the next attribute is a part of this value.
      if (found != attributes.end() && found->second.find_first_of("=@") == std::string::npos)
        return found->second;
    }
    return {};
  };
  auto name = "odbc:" + first_of({"server", "servername", "host", "dsn", "socket", "driver"});
  if (const auto port = first_of({"port"}); !port.empty()) name += ":" + port;
  if (const auto database = first_of({"database", "db"}); !database.empty()) name += "/" + database;
  return name;
}

/// A driver would quote such a value in its complaint, and the password with it.
bool swallows_password(const Attribute& attribute) {
  auto value = lower_case(attribute.value);
  std::erase_if(value, is_space);
  return !attribute.written.starts_with('{') &&
         (value.find("pwd=") != std::string::npos || value.find("password=") != std::string::npos);
}

Result<> add_attribute(const Attribute& attribute, Attributes& attributes,
                       ConnectionString& parsed) {
  const auto key = lower_case(attribute.key);
  if (!attributes.emplace(key, attribute.value).second)
    return invalid("has the same key as an earlier one. Leave one of them out.");
  if (is_password_key(key)) {
    parsed.passwords.add(attribute.value);
  } else if (swallows_password(attribute)) {
    return invalid("runs on into the password. Put a semicolon between them.");
  }
  if (same_name(key, "HookspoolDialect")) {
    parsed.dialect = attribute.value;
  } else if (key.starts_with("hookspool")) {
    return invalid("is not known. hookspool's only own key is HookspoolDialect.");
  } else {
    parsed.for_driver = Secret(
        fmt::format("{}{}={};", parsed.for_driver.reveal(), attribute.key, attribute.written));
  }
  return {};
}

}  // namespace

Result<ConnectionString> ConnectionString::parse(std::string_view text) {
  ConnectionString parsed;
  Attributes attributes;
  for (text = trim(text); !text.empty(); text = trim(text)) {
    if (text.starts_with(';')) {
      text.remove_prefix(1);
      continue;
    }
    const auto place = attributes.size() + 1;
    const auto added = take_attribute(text).and_then(
        [&](const Attribute& attribute) { return add_attribute(attribute, attributes, parsed); });
    if (!added) {
      return invalid(
          fmt::format("Attribute {} of the connection string {}", place, added.error().detail));
    }
  }
  if (!attributes.contains("driver") && !attributes.contains("dsn") &&
      !attributes.contains("filedsn")) {
    return invalid(
        "The connection string has neither Driver nor DSN. An example is odbc:Driver={MariaDB "
        "Unicode};Server=db.example;Database=erp;UID=hookspool;PWD=PASSWORD.");
  }
  parsed.name = name_from(attributes);
  return parsed;
}

}  // namespace hookspool::outbox::odbc
