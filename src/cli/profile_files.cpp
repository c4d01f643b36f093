#include "profile_files.hpp"

#include <algorithm>

#include <fmt/format.h>

#include "hookspool/config/files.hpp"
#include "hookspool/config/sources.hpp"
#include "hookspool/core/ascii.hpp"

namespace hookspool {
namespace {

Result<Settings> settings_of(const Arguments& arguments) {
  Sources sources{.environment = read_environment()};
  if (const auto folder = arguments.last("--profile-dir")) sources.flags["profile_dir"] = {*folder};
  return load_settings(sources);
}

}  // namespace

Result<Catalog> load_profiles(const std::filesystem::path& folder) {
  auto catalog = HS_TRY(Catalog::compile(builtin_profile_files()));
  if (folder.empty()) return catalog;
  for (const auto& file : HS_TRY(list_files(folder, ".toml"))) {
    const auto is_allowed = [](char c) {
      return is_letter(c) || is_digit(c) || c == '-' || c == '_' || c == '.';
    };
    if (!std::ranges::all_of(file.stem().native(), is_allowed)) {
      return invalid(fmt::format(
          "{}: A profile is named by its file, with letters, digits, - and _. Rename it.",
          file.string()));
    }
    auto text = HS_TRY(read_file(file));
    catalog.add(HS_TRY(Profile::compile(file, std::move(text))));
  }
  return catalog;
}

Flag profile_dir_flag() {
  return {.name = "--profile-dir", .value_name = "DIR", .help = "A folder of your own profiles"};
}

Result<Catalog> load_profiles(const Arguments& arguments) {
  const auto settings = HS_TRY(settings_of(arguments));
  return load_profiles(settings.profile_dir);
}

Result<Profile> load_profile(const Arguments& arguments) {
  const auto settings = HS_TRY(settings_of(arguments));
  const auto catalog = HS_TRY(load_profiles(settings.profile_dir));
  return *HS_TRY(catalog.find(arguments.last("--profile").value_or(settings.default_profile)));
}

}  // namespace hookspool
