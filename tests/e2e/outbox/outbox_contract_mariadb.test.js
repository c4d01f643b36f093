import { startMariadbProducer } from "../support/mariadb.js";
import { outboxContract } from "../support/outbox_contract.js";

outboxContract("MariaDB through ODBC", startMariadbProducer);
