#pragma once

#include <cstdint>
#include <span>
#include <string_view>

#include "call.hpp"

namespace hookspool {

/// Who may use a route. An admin may use all.
enum class Permission : std::uint8_t {
  /// Anyone, on both listeners.
  anyone,
  /// Anyone, on the admin listener. It shows no data.
  files,
  /// A submit key, on both listeners.
  submit,
  /// Any key, on both listeners.
  receipt,
  /// Any key. This and the rest are on the admin listener.
  any_key,
  /// A read key.
  reader,
  admin,
  /// These two are about the whole daemon, and so not for a tenant's key.
  whole_reader,
  whole_admin,
};

enum class Input : std::uint8_t {
  /// A small body. A query is refused: a `?tenant=` passed over would reach the wrong one.
  fields,
  query,
  event,
  event_and_query,
  batch,
};

struct Route {
  std::string_view method;
  /// `{id}` can stand for one segment.
  std::string_view path;
  Permission permission;
  Result<> (*run)(Call&);
  Input input = Input::fields;

  [[nodiscard]] bool needs_token() const {
    return permission != Permission::anyone && permission != Permission::files;
  }
  [[nodiscard]] bool is_for_producers() const {
    return permission == Permission::anyone || permission == Permission::submit ||
           permission == Permission::receipt;
  }
};

[[nodiscard]] std::span<const Route> all_routes();

/// A request's path in the table's terms.
struct PathMatch {
  /// Empty if no route has such a path.
  std::string_view path;
  std::string_view id;
};

[[nodiscard]] PathMatch match_path(std::string_view path);

}  // namespace hookspool
