#pragma once

#include "checklist.hpp"
#include "connection.hpp"

namespace hookspool::outbox::odbc {

/// Makes the table hookspool_outbox_check from the dialect's schema, plays a producer and a reader
/// on it, and drops it. This shows whether a server, a driver and a dialect keep the outbox's
/// promises together.
void check_on_scratch_table(Target target, Checklist& list);

}  // namespace hookspool::outbox::odbc
