BEGIN TRANSACTION;
CREATE TABLE announcements (
    query TEXT, round TEXT, digest TEXT NOT NULL, PRIMARY KEY (query, round)
);
INSERT INTO "announcements" VALUES('8686b64f77a13ad6','joining','300e9a0d83a19aa60127e34008965c1639cea398f687d9d624f231dbaf53200b');
INSERT INTO "announcements" VALUES('8686b64f77a13ad6','degrees','93dbb766501a486bc4d82c9915c93d9fb58cb1b91976b4eca8e89500f54d55be');
INSERT INTO "announcements" VALUES('8686b64f77a13ad6','rows','94ea81ce2eff3790aae6107a94edd2c7b3c60068ab659730477638e672beb283');
INSERT INTO "announcements" VALUES('8686b64f77a13ad6','counts','326500b60391246763e4389d46edbf9550e01430a11c8980b5e80297c734e743');
INSERT INTO "announcements" VALUES('86bb850e98459555','joining','300e9a0d83a19aa60127e34008965c1639cea398f687d9d624f231dbaf53200b');
INSERT INTO "announcements" VALUES('86bb850e98459555','degrees','93dbb766501a486bc4d82c9915c93d9fb58cb1b91976b4eca8e89500f54d55be');
CREATE TABLE charges (
    query TEXT, user TEXT, epsilon TEXT, level INTEGER NOT NULL, friends TEXT,
    PRIMARY KEY (query, user)
);
INSERT INTO "charges" VALUES('8686b64f77a13ad6','1','2000000000',2,NULL);
INSERT INTO "charges" VALUES('8686b64f77a13ad6','3','2000000000',2,NULL);
INSERT INTO "charges" VALUES('86bb850e98459555','1','2000000000',2,'["0","2","3"]');
INSERT INTO "charges" VALUES('86bb850e98459555','3','2000000000',2,'["0","1","2"]');
CREATE TABLE checksum (writes INTEGER NOT NULL, total INTEGER NOT NULL);
INSERT INTO "checksum" VALUES(17,52944961314);
CREATE TABLE credentials (invitation TEXT PRIMARY KEY, credential TEXT NOT NULL) WITHOUT ROWID;
INSERT INTO "credentials" VALUES('fgrdp1.MQ.1797744904799496.t24qElyUomkBYFFFQI_3Zw','8MxblEkEmOl3AIg2Yy8efDo4PDe8kA8V');
INSERT INTO "credentials" VALUES('fgrdp1.Mw.1797744904799496.HTw0dm1hdttO-zGdKjw1YQ','HUUUz8QzLtnV1feM5d59wlOwXmnmOcDB');
CREATE TABLE queries (
    id TEXT PRIMARY KEY, asked_at REAL NOT NULL, terms TEXT NOT NULL, is_open INTEGER NOT NULL
);
INSERT INTO "queries" VALUES('8686b64f77a13ad6',1.79774490486170053483e+09,'{"protocol":"scaled","epsilon":["1000000000","2000000000"],"strict_when":"both","stat":"all","k":[2,3],"degree_share":"3/23","alpha":"1/2","max_degree":null}',0);
INSERT INTO "queries" VALUES('86bb850e98459555',1.79774490503077960011e+09,'{"protocol":"scaled","epsilon":["1000000000","2000000000"],"strict_when":"both","stat":"all","k":[2,3],"degree_share":"3/23","alpha":"1/2","max_degree":null}',1);
CREATE TABLE reports (
    query TEXT, round TEXT, user TEXT, body BLOB NOT NULL, PRIMARY KEY (query, round, user)
);
INSERT INTO "reports" VALUES('86bb850e98459555','degrees','1',X'0300000000000000');
INSERT INTO "reports" VALUES('86bb850e98459555','degrees','3',X'0300000000000000');
CREATE TABLE settings (name TEXT PRIMARY KEY, value TEXT NOT NULL);
INSERT INTO "settings" VALUES('cap','1000000000000');
INSERT INTO "settings" VALUES('enrolled','yes');
INSERT INTO "settings" VALUES('most spent','4000000000.0');
COMMIT;
PRAGMA user_version = 2;
