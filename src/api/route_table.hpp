#pragma once

#include <cstdint>
#include <span>
#include <string_view>

#include "call.hpp"

namespace hookspool {

/// Who may use a route, and on which listeners. An admin may use every route.
enum class Permission : std::uint8_t {
  /// Anyone, on both listeners.
  anyone,
  /// Anyone, on the admin listener. This is for static files, which hold no data.
  files,
  /// A submit key, on both listeners.
  submit,
  /// Any key, on both listeners.
  receipt,
  /// Any key. This permission and all below it are only on the admin listener.
  any_key,
  /// A read key.
  reader,
  admin,
  /// Like `reader` and `admin`, but for routes about the whole daemon, which a key that is limited
  /// to a tenant may not use.
  whole_reader,
  whole_admin,
};

enum class Input : std::uint8_t {
  /// The route takes a small body, and refuses a query. If it ignored a `?tenant=`, the request
  /// would act on the wrong tenant.
  fields,
  query,
  event,
  event_and_query,
  batch,
};

struct Route {
  std::string_view method;
  /// The path may have `{id}` in place of one segment.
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

/// The route's path that a request's path matches, and the segment that stood for `{id}`.
struct PathMatch {
  /// Empty if no route has such a path.
  std::string_view path;
  std::string_view id;
};

[[nodiscard]] PathMatch match_path(std::string_view path);

}  // namespace hookspool
