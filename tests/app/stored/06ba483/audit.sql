BEGIN TRANSACTION;
CREATE TABLE events (
            id INTEGER PRIMARY KEY AUTOINCREMENT, time TEXT NOT NULL, who TEXT NOT NULL, event TEXT NOT NULL,
            trial TEXT, view TEXT, plan_hash TEXT, data_hash TEXT, detail TEXT NOT NULL);
INSERT INTO "events" VALUES(1,'2026-12-24T21:21:06+00:00','system:unit','account_added',NULL,NULL,NULL,NULL,'chair');
INSERT INTO "events" VALUES(2,'2026-12-24T21:21:06+00:00','system:unit','role_changed','watched',NULL,NULL,NULL,'chair: none to dmc');
INSERT INTO "events" VALUES(3,'2026-12-24T21:21:08+00:00','system:unit','exported','watched','coded','a4351220f9750d17514dc99c1dbe324f222a40e16e86c16199f72598053c5a17','b2911bd6f1c5fca6cf4fb6773dec7ac41a6d9da38d12bcc0a7ad8d065f19e550','run --json population=randomised scenario=observed');
CREATE UNIQUE INDEX unblinded_once ON events (trial) WHERE event = 'first_unblinded';
CREATE TRIGGER no_update BEFORE UPDATE ON events BEGIN SELECT RAISE(ABORT, 'the log is append-only'); END;
CREATE TRIGGER no_delete BEFORE DELETE ON events BEGIN SELECT RAISE(ABORT, 'the log is append-only'); END;
DELETE FROM "sqlite_sequence";
INSERT INTO "sqlite_sequence" VALUES('events',3);
COMMIT;
PRAGMA user_version = 1;
