#pragma once

#include "hookspool/intake/rules.hpp"
#include "hookspool/profile/catalog.hpp"

namespace hookspool {

/// What the rows of an outbox are checked against. The outboxes' threads have this copy of their
/// own, because a reload changes the originals on the event loop.
struct RowRules {
  IntakeRules intake;
  ProfileCatalog profiles;
};

}  // namespace hookspool
