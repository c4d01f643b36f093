#pragma once

#include <string>

#include "hookspool/api/backups.hpp"
#include "hookspool/api/metrics.hpp"
#include "hookspool/core/clock.hpp"
#include "hookspool/core/crypto/secret.hpp"
#include "hookspool/core/executor.hpp"
#include "hookspool/dispatch/cluster/node.hpp"
#include "hookspool/dispatch/registry.hpp"
#include "hookspool/dispatch/spool.hpp"
#include "hookspool/intake/submission.hpp"
#include "hookspool/outbox/outboxes.hpp"
#include "hookspool/profile/catalog.hpp"
#include "hookspool/store/log_reader.hpp"

namespace hookspool {

/// The parts of the daemon that the routes work with.
struct Services {
  Clock& clock;
  IdSource& ids;
  Spool& spool;
  Sender& sender;
  Dispatcher& dispatcher;
  Registry& registry;
  GroupCommit& store;
  Metrics& metrics;
  Backups& backups;
  const Outboxes& outboxes;
  const ProfileCatalog& profiles;

  /// `log` is used on `log_thread` alone, so that a slow query holds up no event.
  LogReader& log;
  Executor& log_thread;
  Executor& loop;

  IntakeRules rules;

  Secret admin_token;

  /// Null outside a cluster.
  Node* node = nullptr;
};

}  // namespace hookspool
