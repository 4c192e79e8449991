BEGIN TRANSACTION;
CREATE TABLE announcements (
    query TEXT, round TEXT, digest TEXT NOT NULL, PRIMARY KEY (query, round)
);
INSERT INTO "announcements" VALUES('0ce87b8ece6d1ea5','fingerprint','33fmv-5kmvq-yyqr5-q36vs-xrmrr');
INSERT INTO "announcements" VALUES('ea7ff2148b5dffbc','joining','300e9a0d83a19aa60127e34008965c1639cea398f687d9d624f231dbaf53200b');
INSERT INTO "announcements" VALUES('ea7ff2148b5dffbc','degrees','93dbb766501a486bc4d82c9915c93d9fb58cb1b91976b4eca8e89500f54d55be');
INSERT INTO "announcements" VALUES('ea7ff2148b5dffbc','rows','a9260a47f7f1e792858cd09ff308838b0f791ea528b25b6ec145e863649edb40');
CREATE TABLE charges (
    query TEXT, user TEXT, epsilon TEXT, level INTEGER NOT NULL, friends TEXT,
    PRIMARY KEY (query, user)
);
INSERT INTO "charges" VALUES('0ce87b8ece6d1ea5','0','2000000000',1,NULL);
INSERT INTO "charges" VALUES('0ce87b8ece6d1ea5','2','2000000000',1,NULL);
INSERT INTO "charges" VALUES('ea7ff2148b5dffbc','0','2000000000',1,'["1","2","3"]');
INSERT INTO "charges" VALUES('ea7ff2148b5dffbc','2','2000000000',1,'["0","1","3"]');
CREATE TABLE checksum (writes INTEGER NOT NULL, total INTEGER NOT NULL);
INSERT INTO "checksum" VALUES(24,49401104329);
CREATE TABLE credentials (invitation TEXT PRIMARY KEY, credential TEXT NOT NULL) WITHOUT ROWID;
INSERT INTO "credentials" VALUES('fgrdp1.MA.1797751965588904.3d_3xyLJZPIYeVtpFmK_Iw','1QXnApaJLwbF04iAumH0I4PcOckG1_B-');
INSERT INTO "credentials" VALUES('fgrdp1.Mg.1797751965588904.wDBTAvnc0Ogz3Xn7X1qdaQ','LnXuRuYxARDhoAc3GTvLR3_v9sFxwHVY');
CREATE TABLE queries (
    id TEXT PRIMARY KEY, asked_at REAL NOT NULL, terms TEXT NOT NULL, is_open INTEGER NOT NULL
);
INSERT INTO "queries" VALUES('0ce87b8ece6d1ea5',1.79775196571301794055e+09,'{"protocol":"scaled","epsilon":["1000000000","2000000000"],"strict_when":"both","stat":"all","k":[2,3],"degree_share":"3/23","alpha":"1/2","max_degree":null,"groups":null}',0);
INSERT INTO "queries" VALUES('ea7ff2148b5dffbc',1.79775196602606606487e+09,'{"protocol":"scaled","epsilon":["1000000000","2000000000"],"strict_when":"both","stat":"all","k":[2,3],"degree_share":"3/23","alpha":"1/2","max_degree":null,"groups":null}',1);
CREATE TABLE reports (
    query TEXT, round TEXT, user TEXT, body BLOB NOT NULL, PRIMARY KEY (query, round, user)
);
INSERT INTO "reports" VALUES('ea7ff2148b5dffbc','degrees','0',X'0300000000000000');
INSERT INTO "reports" VALUES('ea7ff2148b5dffbc','degrees','2',X'0300000000000000');
INSERT INTO "reports" VALUES('ea7ff2148b5dffbc','rows','0',X'80');
INSERT INTO "reports" VALUES('ea7ff2148b5dffbc','rows','2',X'');
CREATE TABLE settings (name TEXT PRIMARY KEY, value TEXT NOT NULL);
INSERT INTO "settings" VALUES('cap','1000000000000');
INSERT INTO "settings" VALUES('enrolled','yes');
INSERT INTO "settings" VALUES('most spent','4000000000.0');
INSERT INTO "settings" VALUES('mark 1QXnApaJLwbF04iAumH0I4PcOckG1_B-','5 54f333557b3153718b5d2cd49716b936');
CREATE INDEX queries_by_time ON queries (asked_at);
CREATE INDEX open_queries ON queries (id) WHERE is_open;
COMMIT;
PRAGMA user_version = 3;
