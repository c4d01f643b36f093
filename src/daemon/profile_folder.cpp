#include "hookspool/daemon/profile_folder.hpp"

#include <algorithm>
#include <utility>

#include <fmt/format.h>

#include "hookspool/config/files.hpp"
#include "hookspool/core/text/ascii.hpp"

namespace hookspool {

Result<ProfileCatalog> load_profiles(const std::filesystem::path& folder) {
  auto catalog = HS_TRY(ProfileCatalog::compile(builtin_profile_files()));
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

}  // namespace hookspool
