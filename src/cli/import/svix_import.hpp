#pragma once

#include "client/admin_client.hpp"
#include "import/import_report.hpp"
#include "import/svix_server.hpp"

namespace hookspool {

/// Copies the event types, applications and endpoints of `svix` into `daemon`, unless `report` is
/// that of a dry run. A record that an earlier import has made is updated, and none is deleted.
///
/// A record that the daemon refuses goes into the report, and the import goes on. An error means
/// that it has stopped halfway, and the report then says how far it has come.
[[nodiscard]] Result<> import_from_svix(SvixServer& svix, AdminClient& daemon,
                                        ImportReport& report);

}  // namespace hookspool
