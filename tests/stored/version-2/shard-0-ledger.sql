BEGIN TRANSACTION;
CREATE TABLE announcements (
    query TEXT, round TEXT, digest TEXT NOT NULL, PRIMARY KEY (query, round)
);
INSERT INTO "announcements" VALUES('7e3ccd69d7cf2a89','joining','9df316939ca881433eba7c47bb9af4881dc0d98e72b4d4af0a424e5c94041d72');
INSERT INTO "announcements" VALUES('7e3ccd69d7cf2a89','degrees','36af7e0bfea0ecf0b4a28d18a8ac5c1908a9bfd090aa331757433330b858f9d3');
INSERT INTO "announcements" VALUES('7e3ccd69d7cf2a89','rows','907d19fa681ae553d006ec780b545225311f8e40b25dbafccfb7c94029edf55a');
INSERT INTO "announcements" VALUES('e51458da11c82a9a','joining','300e9a0d83a19aa60127e34008965c1639cea398f687d9d624f231dbaf53200b');
INSERT INTO "announcements" VALUES('e51458da11c82a9a','degrees','36af7e0bfea0ecf0b4a28d18a8ac5c1908a9bfd090aa331757433330b858f9d3');
INSERT INTO "announcements" VALUES('e51458da11c82a9a','rows','9f6164fd0216f9dfdf8d32b81524625d2ba230bde355caf267257050ddf9896a');
CREATE TABLE charges (
    query TEXT, user TEXT, epsilon TEXT, level INTEGER NOT NULL, friends TEXT,
    PRIMARY KEY (query, user)
);
INSERT INTO "charges" VALUES('7e3ccd69d7cf2a89','0','2000000000',1,NULL);
INSERT INTO "charges" VALUES('7e3ccd69d7cf2a89','2','2000000000',2,NULL);
INSERT INTO "charges" VALUES('e51458da11c82a9a','0','2000000000',1,'["1", "2", "3"]');
INSERT INTO "charges" VALUES('e51458da11c82a9a','2','2000000000',2,'["0", "1", "3"]');
CREATE TABLE checksum (writes INTEGER NOT NULL, total INTEGER NOT NULL);
INSERT INTO "checksum" VALUES(17,67525546669);
CREATE TABLE credentials (invitation TEXT PRIMARY KEY, credential TEXT NOT NULL) WITHOUT ROWID;
INSERT INTO "credentials" VALUES('fgrdp1.MA.1797646361563073.70qlJcWpBqml11LxXO28vw','aGpoJ8JOBxXMZfIlJtoVZRA4Z2dsM_ah');
INSERT INTO "credentials" VALUES('fgrdp1.Mg.1797646361563073.NBx9ul5qeGEBwfEFnOccgQ','pVTwMknCJu1c1VTeo84ya1G1HAqSoY7_');
CREATE TABLE queries (
    id TEXT PRIMARY KEY, asked_at REAL NOT NULL, terms TEXT NOT NULL, is_open INTEGER NOT NULL
);
INSERT INTO "queries" VALUES('7e3ccd69d7cf2a89',1.79764636186176896088e+09,'{"protocol":"scaled","epsilon":["1000000000","2000000000"],"strict_when":"both","stat":"all","k":[2,3],"degree_share":"3/20","alpha":null,"max_degree":null}',0);
INSERT INTO "queries" VALUES('e51458da11c82a9a',1.79764636229466724399e+09,'{"protocol":"scaled","epsilon":["1000000000","2000000000"],"strict_when":"both","stat":"all","k":[2,3],"degree_share":"3/23","alpha":"1/2","max_degree":null}',1);
CREATE TABLE reports (
    query TEXT, round TEXT, user TEXT, body BLOB NOT NULL, PRIMARY KEY (query, round, user)
);
INSERT INTO "reports" VALUES('e51458da11c82a9a','degrees','0',X'0300000000000000');
INSERT INTO "reports" VALUES('e51458da11c82a9a','degrees','2',X'0300000000000000');
INSERT INTO "reports" VALUES('e51458da11c82a9a','rows','0',X'');
INSERT INTO "reports" VALUES('e51458da11c82a9a','rows','2',X'E0');
CREATE TABLE settings (name TEXT PRIMARY KEY, value TEXT NOT NULL);
INSERT INTO "settings" VALUES('cap','1000000000000');
INSERT INTO "settings" VALUES('enrolled','yes');
INSERT INTO "settings" VALUES('most spent','4000000000.0');
COMMIT;
PRAGMA user_version = 2;
