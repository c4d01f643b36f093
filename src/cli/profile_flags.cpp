#include "profile_flags.hpp"

#include "hookspool/config/sources.hpp"
#include "hookspool/daemon/profile_folder.hpp"

namespace hookspool {
namespace {

Result<Settings> settings_of(const Arguments& arguments) {
  Sources sources{.environment = read_environment()};
  if (const auto folder = arguments.last("--profile-dir")) sources.flags["profile_dir"] = {*folder};
  return load_settings(sources);
}

}  // namespace

Flag profile_dir_flag() {
  return {.name = "--profile-dir", .value_name = "DIR", .help = "A folder of your own profiles"};
}

Result<ProfileCatalog> load_profiles(const Arguments& arguments) {
  const auto settings = HS_TRY(settings_of(arguments));
  return load_profiles(settings.profile_dir);
}

Result<Profile> load_profile(const Arguments& arguments) {
  const auto settings = HS_TRY(settings_of(arguments));
  const auto catalog = HS_TRY(load_profiles(settings.profile_dir));
  return *HS_TRY(catalog.find(arguments.last("--profile").value_or(settings.default_profile)));
}

}  // namespace hookspool
