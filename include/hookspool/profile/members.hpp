#pragma once

#include <span>
#include <string>
#include <string_view>

namespace hookspool {

struct AddedMember {
  std::string name;
  /// JSON.
  std::string value;
  /// Otherwise it is added only where the object has none of that name.
  bool replaces = false;
};

/// `object`, a checked JSON object, with these members after its own. Those keep their order and
/// their bytes. No name stands twice: of two that the object has, the last stays.
[[nodiscard]] std::string with_members(std::string_view object, std::span<const AddedMember> added);

}  // namespace hookspool
