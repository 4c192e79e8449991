BEGIN TRANSACTION;
CREATE TABLE announcements (
    query TEXT, round TEXT, digest TEXT NOT NULL, PRIMARY KEY (query, round)
);
INSERT INTO "announcements" VALUES('7e3ccd69d7cf2a89','joining','9df316939ca881433eba7c47bb9af4881dc0d98e72b4d4af0a424e5c94041d72');
INSERT INTO "announcements" VALUES('7e3ccd69d7cf2a89','degrees','36af7e0bfea0ecf0b4a28d18a8ac5c1908a9bfd090aa331757433330b858f9d3');
INSERT INTO "announcements" VALUES('7e3ccd69d7cf2a89','rows','907d19fa681ae553d006ec780b545225311f8e40b25dbafccfb7c94029edf55a');
INSERT INTO "announcements" VALUES('e51458da11c82a9a','joining','300e9a0d83a19aa60127e34008965c1639cea398f687d9d624f231dbaf53200b');
INSERT INTO "announcements" VALUES('e51458da11c82a9a','degrees','36af7e0bfea0ecf0b4a28d18a8ac5c1908a9bfd090aa331757433330b858f9d3');
CREATE TABLE charges (
    query TEXT, user TEXT, epsilon TEXT, level INTEGER NOT NULL, friends TEXT,
    PRIMARY KEY (query, user)
);
INSERT INTO "charges" VALUES('7e3ccd69d7cf2a89','1','2000000000',1,NULL);
INSERT INTO "charges" VALUES('7e3ccd69d7cf2a89','3','2000000000',2,NULL);
INSERT INTO "charges" VALUES('e51458da11c82a9a','1','2000000000',1,'["0", "2", "3"]');
INSERT INTO "charges" VALUES('e51458da11c82a9a','3','2000000000',2,'["0", "1", "2"]');
CREATE TABLE checksum (writes INTEGER NOT NULL, total INTEGER NOT NULL);
INSERT INTO "checksum" VALUES(15,46757056134);
CREATE TABLE credentials (invitation TEXT PRIMARY KEY, credential TEXT NOT NULL) WITHOUT ROWID;
INSERT INTO "credentials" VALUES('fgrdp1.MQ.1797646361563073.GATU7ZlOXeiSFxPCaQJbuQ','BRo9cMSN4x1YGLZvP-IMwy9NRyO_x4-d');
INSERT INTO "credentials" VALUES('fgrdp1.Mw.1797646361563073.AOhnEaL9QLnsgkQL6nIVLg','ifNiM2wde45k9-TGRsQ7Ak1pluq-4RmR');
CREATE TABLE queries (
    id TEXT PRIMARY KEY, asked_at REAL NOT NULL, terms TEXT NOT NULL, is_open INTEGER NOT NULL
);
INSERT INTO "queries" VALUES('7e3ccd69d7cf2a89',1.79764636190891194346e+09,'{"protocol":"scaled","epsilon":["1000000000","2000000000"],"strict_when":"both","stat":"all","k":[2,3],"degree_share":"3/20","alpha":null,"max_degree":null}',0);
INSERT INTO "queries" VALUES('e51458da11c82a9a',1.79764636236370730403e+09,'{"protocol":"scaled","epsilon":["1000000000","2000000000"],"strict_when":"both","stat":"all","k":[2,3],"degree_share":"3/23","alpha":"1/2","max_degree":null}',1);
CREATE TABLE reports (
    query TEXT, round TEXT, user TEXT, body BLOB NOT NULL, PRIMARY KEY (query, round, user)
);
INSERT INTO "reports" VALUES('e51458da11c82a9a','degrees','1',X'0300000000000000');
INSERT INTO "reports" VALUES('e51458da11c82a9a','degrees','3',X'0300000000000000');
CREATE TABLE settings (name TEXT PRIMARY KEY, value TEXT NOT NULL);
INSERT INTO "settings" VALUES('cap','1000000000000');
INSERT INTO "settings" VALUES('enrolled','yes');
INSERT INTO "settings" VALUES('most spent','4000000000.0');
COMMIT;
PRAGMA user_version = 2;
