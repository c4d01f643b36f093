#include "hookspool/profile/members.hpp"

#include <map>
#include <utility>
#include <vector>

#include "hookspool/core/json/string.hpp"
#include "hookspool/core/json/value.hpp"

namespace hookspool {

std::string with_members(std::string_view object, std::span<const AddedMember> added) {
  std::vector<std::string_view> own;
  std::map<std::string, std::size_t> places;
  auto members = JsonValue::of_checked(object).children();
  while (auto member = members.next()) {
    const auto [place, is_new] = places.try_emplace(std::move(member->name), own.size());
    if (!is_new) own[std::exchange(place->second, own.size())] = {};
    own.push_back(member->source);
  }

  std::string extra;
  for (const auto& [name, value, replaces] : added) {
    if (const auto place = places.find(name); place != places.end()) {
      if (!replaces) continue;
      own[place->second] = {};
    }
    append_json_string(extra, name);
    extra.append(":").append(value).append(",");
  }

  std::string out = "{";
  out.reserve(object.size() + extra.size() + 1);
  for (const auto member : own) {
    if (!member.empty()) out.append(member).append(",");
  }
  out += extra;
  if (out.ends_with(',')) out.pop_back();
  out += '}';
  return out;
}

}  // namespace hookspool
