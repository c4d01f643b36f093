#include "hookspool/intake/data_subjects.hpp"

#include "hookspool/core/json/value.hpp"
#include "hookspool/core/text/names.hpp"
#include "hookspool/intake/fields.hpp"

namespace hookspool {

std::vector<Subject> subjects_in(std::string_view data, std::span<const std::string> members) {
  if (members.empty()) return {};
  const auto object = JsonValue::of_checked(data);
  if (object.kind() != JsonValue::Kind::object) return {};

  std::vector<Subject> subjects(members.size());
  for (auto children = object.children(); const auto child = children.next();) {
    for (std::size_t i = 0; i < members.size(); ++i) {
      if (!subjects[i].reference.empty() || !same_name(members[i], child->name)) continue;
      subjects[i] = {.member = members[i],
                     .reference = child->value.text().and_then(parse_reference).value_or("")};
    }
  }
  std::erase_if(subjects, [](const Subject& subject) { return subject.reference.empty(); });
  return subjects;
}

}  // namespace hookspool
