BEGIN TRANSACTION;
CREATE TABLE announcements (
    query TEXT, round TEXT, digest TEXT NOT NULL, PRIMARY KEY (query, round)
);
INSERT INTO "announcements" VALUES('049fab25ec92e31c','joining','300e9a0d83a19aa60127e34008965c1639cea398f687d9d624f231dbaf53200b');
INSERT INTO "announcements" VALUES('049fab25ec92e31c','degrees','628c53835164a2a4feb30f2b46d7d7fb594d535c68986aafa7b1b5407eb0f427');
INSERT INTO "announcements" VALUES('049fab25ec92e31c','rows','8e06b74881d4f7f20422c225f58895d44481da43cc81596bcf680eacf0276936');
INSERT INTO "announcements" VALUES('049fab25ec92e31c','counts','f6484b5f2cf8baf92f0f15579e8f2930d2ca99324fa46748274a129da0b0b012');
INSERT INTO "announcements" VALUES('6a08a94892a7476c','joining','300e9a0d83a19aa60127e34008965c1639cea398f687d9d624f231dbaf53200b');
INSERT INTO "announcements" VALUES('6a08a94892a7476c','degrees','628c53835164a2a4feb30f2b46d7d7fb594d535c68986aafa7b1b5407eb0f427');
CREATE TABLE charges (
    query TEXT, user TEXT, epsilon TEXT, level INTEGER NOT NULL, friends TEXT,
    PRIMARY KEY (query, user)
);
INSERT INTO "charges" VALUES('049fab25ec92e31c','1','2000000000',2,NULL);
INSERT INTO "charges" VALUES('049fab25ec92e31c','3','2000000000',2,NULL);
INSERT INTO "charges" VALUES('6a08a94892a7476c','1','2000000000',2,'["0", "2", "3"]');
INSERT INTO "charges" VALUES('6a08a94892a7476c','3','2000000000',2,'["0", "1", "2"]');
CREATE TABLE credentials (invitation TEXT PRIMARY KEY, credential TEXT NOT NULL) WITHOUT ROWID;
INSERT INTO "credentials" VALUES('fgrdp1.MQ.1797627474115693.Kb7rogkYoPoXVm40s7OPhA','T1NEv_X_wv7AtqJ0BTTkautlFnzEV_iu');
INSERT INTO "credentials" VALUES('fgrdp1.Mw.1797627474115693.mNYn1rfZ5yw6-rkBQNxxWQ','SbNoHqkHuNS-lbNL4bN_OhcJ-QP8zyFu');
CREATE TABLE queries (
    id TEXT PRIMARY KEY, asked_at REAL NOT NULL, terms TEXT NOT NULL, is_open INTEGER NOT NULL
);
INSERT INTO "queries" VALUES('049fab25ec92e31c',1.79762747468127155299e+09,'{"protocol":"scaled","epsilon":["1000000000","2000000000"],"strict_when":"both","stat":"all","k":[2,3],"degree_share":"3/23","alpha":"1/2","max_degree":null}',0);
INSERT INTO "queries" VALUES('6a08a94892a7476c',1.79762747630537581444e+09,'{"protocol":"scaled","epsilon":["1000000000","2000000000"],"strict_when":"both","stat":"all","k":[2,3],"degree_share":"3/23","alpha":"1/2","max_degree":null}',1);
CREATE TABLE reports (
    query TEXT, round TEXT, user TEXT, body BLOB NOT NULL, PRIMARY KEY (query, round, user)
);
INSERT INTO "reports" VALUES('6a08a94892a7476c','degrees','1',X'0300000000000000');
INSERT INTO "reports" VALUES('6a08a94892a7476c','degrees','3',X'0300000000000000');
CREATE TABLE settings (name TEXT PRIMARY KEY, value TEXT NOT NULL);
INSERT INTO "settings" VALUES('cap','1000000000000');
INSERT INTO "settings" VALUES('enrolled','yes');
COMMIT;
PRAGMA user_version = 1;
