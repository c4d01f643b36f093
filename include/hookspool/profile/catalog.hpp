#pragma once

#include <span>
#include <string_view>
#include <vector>

#include "hookspool/core/embedded_file.hpp"
#include "hookspool/profile/profile.hpp"

namespace hookspool {

/// The files of config/profiles.
[[nodiscard]] std::span<const EmbeddedFile> builtin_profile_files();

/// The profiles that endpoints can choose from.
class ProfileCatalog {
 public:
  [[nodiscard]] static Result<ProfileCatalog> compile(std::span<const EmbeddedFile> files);

  /// Replaces a profile of the same name, so that a user's file outlasts a release that adds one
  /// of that name. It ends all pointers that `find` gave.
  void add(Profile profile);

  /// By name.
  [[nodiscard]] std::span<const Profile> all() const { return profiles_; }

  /// Never null. The error names the nearest profile that exists.
  [[nodiscard]] Result<const Profile*> find(std::string_view name) const;

 private:
  std::vector<Profile> profiles_;
};

}  // namespace hookspool
