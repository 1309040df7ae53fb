BEGIN TRANSACTION;
CREATE TABLE accounts (name TEXT PRIMARY KEY, password_hash TEXT NOT NULL, stamp TEXT NOT NULL);
INSERT INTO "accounts" VALUES('chair','$argon2id$v=19$m=65536,t=3,p=4$kdaAFosx8kiDZbQjpa0Eig$83s4metTyg0v5qhwlzQSj2taTpt8nnuYnUiaUkZGbxA','f8ca3bf0f3d61d153337fb5d87c348e19c63d73db4acdcb4080d2ce6cd9d3dcb');
CREATE TABLE roles (
            name TEXT NOT NULL REFERENCES accounts ON DELETE CASCADE, trial TEXT NOT NULL, role TEXT NOT NULL,
            PRIMARY KEY (name, trial));
INSERT INTO "roles" VALUES('chair','watched','dmc');
COMMIT;
PRAGMA user_version = 1;
