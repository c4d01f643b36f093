import { startProducer } from "../support/outbox.js";
import { outboxContract } from "../support/outbox_contract.js";

outboxContract("PostgreSQL through libpq", startProducer);
