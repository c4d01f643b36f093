#pragma once

#include <memory>
#include <span>
#include <string_view>
#include <vector>

#include "hookspool/core/embedded_file.hpp"
#include "hookspool/profile/own_requests.hpp"
#include "hookspool/profile/profile.hpp"

namespace hookspool {

/// The files of config/profiles, which are compiled into the binary.
[[nodiscard]] std::span<const EmbeddedFile> builtin_profile_files();

/// The profiles that endpoints can choose from.
class ProfileCatalog {
 public:
  [[nodiscard]] static Result<ProfileCatalog> compile(std::span<const EmbeddedFile> files);

  /// Adds a profile, replacing any of the same name. So a user's profile keeps working when a
  /// release adds a built-in one of that name. This invalidates all pointers that `find` returned.
  void add(Profile profile);

  /// Takes the profiles of `next` in place of its own. Pointers that `find` has returned stay
  /// valid, so an attempt in flight is judged by the profile with which it was sent.
  void replace_with(ProfileCatalog next);

  /// All profiles, sorted by name.
  [[nodiscard]] std::span<const Profile> all() const { return profiles_; }

  /// The pointer is never null. For an unknown name, the error suggests the nearest profile.
  [[nodiscard]] Result<const Profile*> find(std::string_view name) const;

  /// The request of an endpoint that has `profile` and overrides `own` parts of it. Null if `own`
  /// is. Only the event loop may call this, and it must not keep the pointer.
  [[nodiscard]] Result<const RequestTemplate*> own_request(
      const Profile& profile, const std::shared_ptr<const RequestSource>& own) const {
    return own ? own_requests_.find(profile, own) : nullptr;
  }

 private:
  std::vector<Profile> profiles_;
  /// The profiles that have been replaced. They are never freed, which costs a little memory each
  /// time that an operator changes a profile, and saves every attempt from counting references.
  std::vector<std::shared_ptr<const std::vector<Profile>>> replaced_;
  mutable OwnRequests own_requests_;
};

}  // namespace hookspool
