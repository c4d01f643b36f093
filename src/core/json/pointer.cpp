#include "hookspool/core/json/pointer.hpp"

#include "hookspool/core/text/unicode.hpp"

namespace hookspool {

Result<std::vector<std::string>> parse_json_pointer(std::string_view pointer) {
  const auto refusal = [&] {
    return invalid(
        excerpt(pointer) +
        R"( is not a JSON Pointer. Write it like "/customer/country", with ~1 for a / and ~0 for a ~ in a name.)");
  };
  if (!pointer.empty() && !pointer.starts_with('/')) return refusal();
  std::vector<std::string> path;
  for (auto rest = pointer; !rest.empty(); rest.remove_prefix(1)) {
    if (rest.front() == '/') {
      path.emplace_back();
    } else if (rest.front() != '~') {
      path.back() += rest.front();
    } else if (rest.starts_with("~0") || rest.starts_with("~1")) {
      rest.remove_prefix(1);
      path.back() += rest.front() == '0' ? '~' : '/';
    } else {
      return refusal();
    }
  }
  return path;
}

}  // namespace hookspool
