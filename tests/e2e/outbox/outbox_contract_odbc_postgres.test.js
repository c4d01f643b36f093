import { startOdbcPostgresProducer } from "../support/outbox.js";
import { outboxContract } from "../support/outbox_contract.js";

outboxContract("PostgreSQL through ODBC", startOdbcPostgresProducer);
