#include "resources.hpp"

#include <cstring>
#include <utility>

#include <fmt/format.h>

#include "applied_settings.hpp"
#include "hookspool/config/admin_token.hpp"
#include "hookspool/config/files.hpp"
#include "hookspool/config/keyring.hpp"
#include "hookspool/core/text/unicode.hpp"
#include "hookspool/daemon/systemd.hpp"
#include "hookspool/dispatch/attempt/resolved_destination.hpp"
#include "hookspool/intake/directory.hpp"
#include "hookspool/net/client/threaded_client.hpp"
#include "hookspool/store/postgres/store.hpp"
#include "hookspool/store/sqlite/store.hpp"
#include "node_identity.hpp"

namespace hookspool {
namespace {

Result<> open_store(Resources& opened, const Settings& settings, const Keyring& keys) {
  if (!settings.database) {
    opened.store =
        HS_TRY(open_sqlite_store(settings.data_dir, keys, systemd::extend_start_timeout));
    return {};
  }
  auto own =
      identify_node({IdSource(0, random_seed()).next(opened.clock->now())}, settings.data_dir);
  auto shared = HS_TRY(open_postgres_node(*settings.database, keys, std::move(own.identity),
                                          systemd::extend_start_timeout));
  opened.home_lock.emplace(std::move(own.lock));
  opened.store = std::move(shared.store);
  opened.cluster = std::move(shared.cluster);
  // The first reading also opens the connection, so the second is the exact one.
  for (int reading = 0; reading < 2; ++reading)
    opened.clock->correct(HS_TRY(opened.clock->read(*opened.cluster)));
  opened.bookmark = HS_TRY(opened.cluster->read_bookmark());
  return {};
}

Result<Recovery> recover(const Resources& opened, Time now) {
  const ProfileCatalog& profiles = opened.files.profiles;
  auto recovery = HS_TRY(opened.store->recover());
  if (recovery.directory.tenants.empty()) {
    const DirectoryChange first{.tenants = {Tenant::make(default_tenant, now)}};
    // If several nodes start together, only one creates the default tenant, and all read it back.
    if (opened.cluster) HS_TRY(opened.cluster->apply_on(opened.bookmark.revision, first));
    if (!opened.cluster) HS_TRY(opened.store->apply(first));
    recovery = HS_TRY(opened.store->recover());
  }
  // A user's profile file may have been changed or removed since the last run. It is better not to
  // start than to fail that endpoint's deliveries.
  Directory directory;
  directory.apply(recovery.directory);
  for (const auto& endpoint : recovery.directory.endpoints) {
    const auto usable = resolve_destination(endpoint, directory.tenant_of(endpoint), profiles, now)
                            .and_then(&ResolvedDestination::check);
    if (usable) continue;
    return invalid(
        fmt::format("The endpoint {} cannot be sent to with its profile {}. Start with the "
                    "--profile-dir and the file that it was registered with. {}",
                    endpoint.id.text(), endpoint.destination.profile, usable.error().detail));
  }
  for (const auto& tenant : recovery.directory.tenants) {
    if (tenant.default_profile.empty() || profiles.find(tenant.default_profile)) continue;
    return invalid(
        fmt::format("The tenant {} has the default_profile {}, and there is no such profile. Start "
                    "with the --profile-dir that has its file.",
                    excerpt(tenant.id), tenant.default_profile));
  }
  return recovery;
}

}  // namespace

Result<Resources> open_resources(EventLoop& loop, const Settings& settings,
                                 const Environment& environment) {
  Resources opened{.budget = DescriptorBudget::claim(settings.portal_listen.has_value()),
                   .clock = std::make_unique<StoreClock>(loop)};
  opened.files = HS_TRY(SettingsFiles::read(settings));
  opened.network_threads = settings.network_threads.value_or(usual_network_threads());
  opened.client = HS_TRY(
      make_delivery_client(loop, settings, opened.network_threads, opened.budget.idle_connections));
  HS_TRY(make_private_folder(settings.data_dir));
  const auto keys = HS_TRY(load_keyring(environment, settings.data_dir));
  HS_TRY(open_store(opened, settings, keys));
  opened.log = HS_TRY(opened.store->open_reader());
  opened.backup_reader = HS_TRY(opened.store->open_reader());
  opened.recovery = HS_TRY(recover(opened, opened.clock->now()));
  // The token is loaded while the store's lock is held, so that two first starts
  // cannot each make one.
  opened.admin_token = HS_TRY(load_admin_token(environment, settings.data_dir));
  return opened;
}

std::uint64_t random_seed() {
  std::uint64_t seed = 0;
  std::memcpy(&seed, random_bytes(sizeof seed).data(), sizeof seed);
  return seed;
}

}  // namespace hookspool
