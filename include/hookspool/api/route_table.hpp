#pragma once

#include <cstdint>
#include <span>
#include <string_view>
#include <vector>

#include "hookspool/api/call.hpp"

namespace hookspool {

/// Who may use a route, and on which listeners. An admin may use every route. The portal listener
/// has all routes but those about the whole daemon.
enum class Permission : std::uint8_t {
  /// Anyone, on every listener.
  anyone,
  /// Anyone, but not on the intake listener. This is for static files, which hold no data.
  files,
  /// A submit key, on every listener.
  submit,
  /// Any key or link, on every listener.
  receipt,
  /// Any key or link. This permission and all below it are not on the intake listener.
  any_key,
  /// A read key, or any portal link.
  reader,
  /// An admin, or a portal link that is not read-only.
  customer,
  /// An admin, and no portal link.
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
  /// The path may have placeholders, such as `{id}`, each in place of one segment.
  std::string_view path;
  Permission permission;
  Result<> (*run)(Call&);
  Input input = Input::fields;
  /// Whether a GET leaves an audit entry, as a change does.
  bool is_audited_read = false;

  [[nodiscard]] bool needs_token() const {
    return permission != Permission::anyone && permission != Permission::files;
  }
  [[nodiscard]] bool is_for_producers() const {
    return permission == Permission::anyone || permission == Permission::submit ||
           permission == Permission::receipt;
  }
  [[nodiscard]] bool is_about_whole_daemon() const {
    return permission == Permission::whole_reader || permission == Permission::whole_admin;
  }
};

[[nodiscard]] std::span<const Route> all_routes();

/// The route's path that a request's path matches, and the segments that stood for placeholders.
struct PathMatch {
  /// Empty if no route has such a path.
  std::string_view path;
  std::vector<std::string_view> ids;
};

/// If the paths of several routes match, the first one counts.
[[nodiscard]] PathMatch match_path(std::string_view path,
                                   std::span<const Route> routes = all_routes());

}  // namespace hookspool
