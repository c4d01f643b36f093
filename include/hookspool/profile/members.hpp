#pragma once

#include <span>
#include <string>
#include <string_view>

namespace hookspool {

struct AddedMember {
  std::string name;
  /// The member's value, as JSON text.
  std::string value;
  /// Whether it replaces the object's own member of that name. If not, it is added only when the
  /// object has no such member.
  bool replaces = false;
};

/// Returns `object`, which must be a checked JSON object, with `added` after its own members. Its
/// own members keep their order and their bytes. No name occurs twice in the result: if the object
/// has two members of one name, the last stays.
[[nodiscard]] std::string with_members(std::string_view object, std::span<const AddedMember> added);

}  // namespace hookspool
