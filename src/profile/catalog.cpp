#include "hookspool/profile/catalog.hpp"

#include <algorithm>
#include <string>
#include <utility>

#include <fmt/format.h>

#include "hookspool/core/text/names.hpp"
#include "hookspool/core/text/unicode.hpp"

namespace hookspool {

Result<ProfileCatalog> ProfileCatalog::compile(std::span<const EmbeddedFile> files) {
  ProfileCatalog catalog;
  for (const auto& file : files) {
    catalog.add(HS_TRY(Profile::compile(std::string(file.name), std::string(file.text))));
  }
  return catalog;
}

void ProfileCatalog::add(Profile profile) {
  own_requests_.clear();
  std::erase_if(profiles_, [&](const Profile& other) { return other.name == profile.name; });
  const auto place = std::ranges::lower_bound(profiles_, profile.name, {}, &Profile::name);
  profiles_.insert(place, std::move(profile));
}

void ProfileCatalog::replace_with(ProfileCatalog next) {
  replaced_.push_back(std::make_shared<const std::vector<Profile>>(std::move(profiles_)));
  profiles_ = std::move(next.profiles_);
}

Result<const Profile*> ProfileCatalog::find(std::string_view name) const {
  const auto found = std::ranges::find(profiles_, name, &Profile::name);
  if (found != profiles_.end()) return &*found;

  std::vector<std::string_view> names;
  names.reserve(profiles_.size());
  for (const auto& profile : profiles_) names.emplace_back(profile.name);
  return invalid(
      fmt::format("There is no profile {}. {}", excerpt(name), suggest_name(name, names)));
}

}  // namespace hookspool
