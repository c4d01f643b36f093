#pragma once

#include "hookspool/api/portal.hpp"
#include "hookspool/core/clock.hpp"
#include "hookspool/core/crypto/secret.hpp"
#include "hookspool/core/executor.hpp"
#include "hookspool/core/records/id.hpp"
#include "hookspool/intake/rules.hpp"

namespace hookspool {

// Every route sees this file, and few need more than one or two of these. So they are only
// declared.
class Backups;
class Budgets;
class Dispatcher;
class GroupCommit;
class LogReader;
class LoopTurns;
class Metrics;
class Node;
class Outboxes;
class ProfileCatalog;
class Registry;
class Sender;
class SharedThread;
class Spool;
class Tidier;
class UnknownKeys;

/// The parts of the daemon that the routes work with.
struct Services {
  Clock& clock;
  Budgets& budgets;
  LoopTurns& turns;
  IdSource& ids;
  Spool& spool;
  Sender& sender;
  Dispatcher& dispatcher;
  Registry& registry;
  UnknownKeys& unknown_keys;
  GroupCommit& store;
  Tidier& tidier;
  Metrics& metrics;
  Backups& backups;
  const Outboxes& outboxes;
  const ProfileCatalog& profiles;

  /// `log` is used on `log_thread` alone, so that a slow query holds up no event.
  LogReader& log;
  SharedThread& log_thread;
  Executor& loop;

  IntakeRules rules;
  /// How long the data of a finished event is kept.
  Duration payload_life{};

  Secret admin_token;

  const Portal& portal;
  LinkTarget link_target;

  /// Null outside a cluster.
  Node* node = nullptr;
};

}  // namespace hookspool
