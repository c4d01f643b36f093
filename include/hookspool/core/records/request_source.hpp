#pragma once

#include <optional>
#include <string>
#include <vector>

namespace hookspool {

/// The templates of a request, as the author of a profile or the owner of an endpoint wrote them.
/// An endpoint gives only the parts in which it differs from its profile.
struct RequestSource {
  /// A parameter of the query, a header, or a field of a form.
  struct Entry {
    std::string name;
    /// If there is none, the profile's entry of that name is left out.
    std::optional<std::string> value;
  };

  std::optional<std::string> method;
  std::optional<std::string> path;
  std::vector<Entry> query;
  std::vector<Entry> headers;
  std::optional<std::string> content_type;
  /// At most one of `body` and `form` is given.
  std::optional<std::string> body;
  std::vector<Entry> form;
};

}  // namespace hookspool
